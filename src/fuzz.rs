//! What the targets in `fuzz/` call: each parser on any bytes, and the first uses of what it accepts.

use std::fs::File;
use std::io::{Seek, Write};
use std::sync::Arc;

use tempfile::NamedTempFile;

use crate::cube::memory::Bytes;
use crate::earth::Description;
use crate::formats::checkpoint::CheckpointReader;
use crate::formats::expression::Expression;
use crate::formats::segy::{self, Hints, SegyFile};
use crate::formats::sep::{CubeReader, CubeWriter, Placement};
use crate::formats::staged::Staged;
use crate::formats::table::Table;
use crate::formats::text;
use crate::inverse::{Checkpoint, Identity, Shaping};
use crate::plot::{Exhibit, Outline, Sheet};
use crate::survey::{GatherAt, Horizon, MapFrame, Role, Survey, read_points_in};
use crate::{Axis, Header, Legs, Preconditioning, Result, Scatter};

/// A packed cube. Whatever can be read must be readable again once written.
pub fn cube(bytes: &[u8]) -> Result<()> {
    // The last `in` wins, so no input makes the reader look for another file.
    let (header, samples) = bytes.split_at(bytes.iter().position(|byte| *byte == 4).unwrap_or(bytes.len()));
    let packed = [header, b"\nin=stdin\n\x04", samples.get(1..).unwrap_or_default()].concat();
    let cube = CubeReader::new(file(&packed), "cube", Arc::new(|_, _| {}))?.read_all()?.into_si()?;
    let mut copy = file(&[]);
    let output = Staged::stream(copy.try_clone().unwrap(), "copy");
    CubeWriter::new(output, &cube.header, &Placement::Packed, "fuzz")?.write_all(&cube.samples)?;
    copy.rewind().unwrap();
    let copy = CubeReader::new(copy, "copy", Arc::new(|_, _| {})).and_then(CubeReader::read_all).unwrap();
    assert_eq!(copy.header.shape(), cube.header.shape());
    Ok(())
}

/// A NumPy file, from its version on.
pub fn numpy(bytes: &[u8]) -> Result<()> {
    let file = file(&[crate::formats::numpy::MAGIC, bytes].concat());
    CubeReader::new(file, "array", Arc::new(|_, _| {}))?.read_all().map(drop)
}

/// A table, as a trace table and as the points of a surface.
pub fn table(bytes: &[u8]) -> Result<()> {
    let table = Table::parse(text::read_from(&mut &*bytes, "table")?, "table")?;
    let frame = MapFrame::default();
    let model = Header::new(vec![Axis::new(3, 0.0, 100.0); 3]);
    if let Ok(survey) = Survey::of_traces(&table, GatherAt::Receiver, &frame) {
        survey.placed_in(&model).ok();
    }
    let horizon = Horizon::of_table(&table, &frame)?;
    assert!(horizon.on_grid(&model).iter().all(|depth| depth.is_finite()));
    horizon.require_cover(&model)
}

/// A list of points: SPS, P1/90 or a table.
pub fn navigation(bytes: &[u8]) {
    let file = named_file(bytes);
    for role in [Role::Source, Role::Receiver, Role::Either, Role::Surface] {
        let Ok(points) = read_points_in(&MapFrame::default(), file.path(), role) else { continue };
        assert!(points.iter().all(|point| [point.x, point.y, point.z].iter().all(|it| it.is_finite())));
    }
}

/// The outline of a quality sheet, and a file of each kind to show. Nothing in them may become markup.
pub fn sheet(bytes: &[u8]) -> Result<()> {
    let text = text::read_from(&mut &*bytes, "sheet")?;
    let exhibits = ["a.csv", "a.log", "a.txt"].map(|name| Exhibit::parse(name.as_ref(), bytes.into()));
    let exhibits = exhibits.into_iter().flatten().collect();
    let sheet = Sheet { outline: Outline::parse(&text), title: text, exhibits };
    assert!(!sheet.html().contains("<script"));
    Ok(())
}

/// A checkpoint's summary. Then the same bytes as a whole file, whose checksums are zeros.
pub fn checkpoint(bytes: &[u8]) -> Result<()> {
    for version in [1u32, 3, 4] {
        let length = (bytes.len() as u64).to_le_bytes();
        let file = named_file(
            &[&b"seamirror checkpoint\n"[..], &version.to_le_bytes(), &length, bytes, &[0; 4]].concat(),
        );
        Checkpoint { path: file.path().into(), identity: Identity::default() }.open(10).ok();
    }
    let file = named_file(bytes);
    let Some(mut blocks) = CheckpointReader::open(file.path())? else { return Ok(()) };
    blocks.skip(1)?;
    blocks.read(2)?;
    blocks.finish()
}

/// The values of keys that have a grammar of their own.
pub fn words(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    text.parse::<Bytes>().ok();
    text.parse::<Legs>().ok();
    text.parse::<Preconditioning>().ok();
    text.parse::<Scatter>().ok();
    text.parse::<Shaping>().ok();
    text.parse::<segy::Field>().ok();
    text.parse::<segy::Moves>().ok();
    text.parse::<segy::Selection>().ok();
    text.parse::<segy::Zone>().ok();
}

/// A parameter file, in SEP's form and as TOML.
pub fn par(bytes: &[u8]) -> Result<()> {
    let text = text::read_from(&mut &*bytes, "par")?;
    crate::cli::par::from_sep(&text, "par").ok();
    crate::cli::par::from_toml(&text, "par").map(drop)
}

/// The `expr=` of `cube-math`.
pub fn expression(bytes: &[u8]) -> Result<()> {
    let expression = Expression::parse(&String::from_utf8_lossy(bytes), &["vp".into(), "rho".into()])?;
    expression.evaluate(0, 1, |_, values| values.fill(3.0), &mut [0.0; 3]);
    Ok(())
}

/// The TOML of `make-model`.
pub fn description(bytes: &[u8]) -> Result<()> {
    Description::parse(&text::read_from(&mut &*bytes, "description")?, "description").map(drop)
}

/// SEG-Y or SU, as the first byte says. In SEG-Y the bytes begin at the binary header.
pub fn segy(bytes: &[u8]) -> Result<()> {
    let Some((kind, bytes)) = bytes.split_first() else { return Ok(()) };
    let hints = Hints { su: kind % 2 == 1, ..Hints::default() };
    let text_header = if hints.su { &[][..] } else { &[b' '; 3200] };
    segy::try_every_reading(SegyFile::open(file(&[text_header, bytes].concat()), "segy", &hints)?)
}

fn named_file(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

fn file(bytes: &[u8]) -> File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and_then(|()| file.rewind()).unwrap();
    file
}
