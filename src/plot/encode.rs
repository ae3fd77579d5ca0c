//! Pixels to a small PNG: a byte each, from a palette, unless that would show.

use std::cmp::Reverse;
use std::collections::HashMap;

use png::{ColorType, Compression, Encoder, EncodingError, Filter};
use rayon::prelude::*;

use super::canvas::{Canvas, Rgb};

/// The most by which a channel of a common colour may change, out of 255.
const UNSEEN: u8 = 4;
/// A colour on fewer pixels than this is the smoothed edge of a line or letter, and may change more.
const RARE: usize = 64;

pub(super) fn png(canvas: &Canvas) -> Result<Vec<u8>, EncodingError> {
    let pixels: Vec<Rgb> = canvas.pixmap.pixels().iter().map(|p| [p.red(), p.green(), p.blue()]).collect();
    let colors = histogram(&pixels);
    let palette = (0..=UNSEEN).find_map(|tolerance| palette(&colors, tolerance));
    let data = match &palette {
        Some(palette) => {
            let indices: HashMap<Rgb, u8> =
                colors.iter().map(|&(color, _)| (color, nearest(palette, color))).collect();
            runs(&pixels).flat_map(|(color, count)| std::iter::repeat_n(indices[&color], count)).collect()
        }
        None => pixels.into_flattened(),
    };
    let compress = |filter| -> Result<Vec<u8>, EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, canvas.pixmap.width(), canvas.pixmap.height());
        encoder.set_color(if palette.is_some() { ColorType::Indexed } else { ColorType::Rgb });
        if let Some(palette) = &palette {
            encoder.set_palette(palette.as_flattened());
        }
        encoder.set_compression(Compression::High);
        encoder.set_filter(filter);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&data)?;
        writer.finish()?;
        Ok(bytes)
    };
    // Prediction pays on seismic images, and costs on flat colours.
    let files = [Filter::NoFilter, Filter::Adaptive].into_par_iter().map(compress).collect::<Vec<_>>();
    let files = files.into_iter().collect::<Result<Vec<_>, _>>()?;
    Ok(files.into_iter().min_by_key(Vec::len).unwrap_or_default())
}

fn runs(pixels: &[Rgb]) -> impl Iterator<Item = (Rgb, usize)> {
    pixels.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()))
}

/// Each colour with its count, commonest first.
fn histogram(pixels: &[Rgb]) -> Vec<(Rgb, usize)> {
    let mut counts = HashMap::new();
    runs(pixels).for_each(|(color, count)| *counts.entry(color).or_insert(0) += count);
    let mut colors: Vec<_> = counts.into_iter().collect();
    colors.sort_unstable_by_key(|&(color, count)| (Reverse(count), color));
    colors
}

/// Up to 256 colours that stand for all, if there are such.
fn palette(colors: &[(Rgb, usize)], tolerance: u8) -> Option<Vec<Rgb>> {
    let mut palette: Vec<Rgb> = Vec::new();
    for &(color, count) in colors {
        let allowed = if count < RARE { 8 * tolerance } else { tolerance };
        if palette.iter().all(|&entry| distance(entry, color) > allowed) {
            palette.push(color);
        }
        if palette.len() > 256 {
            return None;
        }
    }
    // Greys apart from colours, each from dark to light, so that close values get close indices.
    palette.sort_by_key(|&[r, g, b]| (r != g || g != b, 2 * r as u32 + 7 * g as u32 + b as u32));
    Some(palette)
}

fn nearest(palette: &[Rgb], color: Rgb) -> u8 {
    (0..palette.len()).min_by_key(|&index| distance(palette[index], color)).unwrap_or(0) as u8
}

fn distance(a: Rgb, b: Rgb) -> u8 {
    a[0].abs_diff(b[0]).max(a[1].abs_diff(b[1])).max(a[2].abs_diff(b[2]))
}
