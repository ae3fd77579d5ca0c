//! Reflection angles in images that are extended by the inline subsurface half-offset h.
//!
//! An event of angle γ dips as `dz/dh = tan γ`, or `tan γ = -k_h / k_z`. The angle is positive where the
//! image point lies at larger x than the node. In 3D it is that of the ray's projection on the x-z plane.

mod filter;
mod rays;
mod slant;
#[cfg(test)]
mod tests;

pub(crate) use filter::{AngleFilter, Paths};
pub(crate) use rays::Fabric;
pub(crate) use slant::SlantStack;

use crate::cube::memory;
use crate::{Axis, Error, Header, Result};

/// The label of the axis that holds an image of velocity and one of density.
pub(crate) const PARTS: &str = "Velocity, density";

/// The axes of extended images, `[gather][h][y][x][z]`, in metres.
#[derive(Clone, Debug)]
pub(crate) struct Extended {
    header: Header,
    /// The place of the offset axis, counted from 0: 2 in 2D and 3 in 3D, or one more after an axis of parts.
    pub offset_axis: usize,
}

impl Extended {
    pub(crate) fn of(header: &Header) -> Result<Self> {
        let header = header.in_si()?;
        let refuse = |cause: String, remedy: &str| Error::input(&header.name, cause, remedy);
        let Some(offset_axis) = find_offsets(&header) else {
            let cause = format!("none of its axes ({}) is a subsurface offset", header.shape());
            return Err(refuse(cause, "migrate with nh=, or label axis 3 (4 in 3D) h"));
        };
        let offsets = header.axis(offset_axis);
        if offsets.n.is_multiple_of(2) || offsets.n < 3 || !is_centred(offsets) {
            let cause =
                format!("its {} half-offsets run from {} to {} m", offsets.n, offsets.o, offsets.last());
            return Err(refuse(cause, "give an odd number, 3 or more, centred on 0"));
        }
        if let Some(at) = [0, offset_axis].into_iter().find(|&at| header.axis(at).d <= 0.0) {
            let cause = format!("it has d{}={}", at + 1, header.axis(at).d);
            return Err(refuse(cause, "give depth and offset a spacing above 0"));
        }
        let samples: f64 = header.axes[..=offset_axis].iter().map(|axis| axis.n as f64).product();
        memory::check(samples * size_of::<f32>() as f64, format!("{}: one gather's image", header.name))?;
        Ok(Self { header, offset_axis })
    }

    pub(crate) fn depth(&self) -> &Axis {
        self.header.axis(0)
    }

    pub(crate) fn offsets(&self) -> &Axis {
        self.header.axis(self.offset_axis)
    }

    /// The header of the image at one offset of one gather.
    pub(crate) fn section(&self) -> Header {
        self.header.with_axes(self.header.axes[..self.offset_axis].to_vec())
    }

    /// The same without any axis of parts.
    pub(crate) fn space(&self) -> Header {
        let mut space = self.section();
        space.axes.retain(|axis| axis.label != PARTS);
        space
    }

    /// The number of samples at one offset of one gather.
    pub(crate) fn section_len(&self) -> usize {
        self.header.axes[..self.offset_axis].iter().map(|axis| axis.n).product()
    }

    pub(crate) fn gathers(&self) -> usize {
        self.header.axes[self.offset_axis + 1..].iter().map(|axis| axis.n).product()
    }
}

/// Without a label, the offset axis is the last, or the one before an axis of gathers.
fn find_offsets(header: &Header) -> Option<usize> {
    let labelled = (2..5).find(|&at| header.axis(at).label.eq_ignore_ascii_case("h"));
    let last = header.rank() - 1;
    let is_likely = |at: &usize| {
        let axis = header.axis(*at);
        (2..4).contains(at) && axis.label.is_empty() && axis.n > 1 && is_centred(axis)
    };
    labelled.or([last, last.saturating_sub(1)].into_iter().find(is_likely))
}

/// To half a sample, so that an even axis is known for what it is, and then refused.
fn is_centred(axis: &Axis) -> bool {
    let slack = if axis.n.is_multiple_of(2) { 0.51 } else { 0.01 };
    (axis.o + axis.last()).abs() <= 2.0 * slack * axis.d.abs()
}

/// Regroups sections, `[section][column][z]`, into one panel of traces for each column.
fn panels(sections: &mut [f32], section_len: usize, nz: usize) -> Vec<Vec<&mut [f32]>> {
    let mut panels: Vec<Vec<&mut [f32]>> = (0..section_len / nz).map(|_| Vec::new()).collect();
    for section in sections.chunks_mut(section_len) {
        panels.iter_mut().zip(section.chunks_mut(nz)).for_each(|(panel, trace)| panel.push(trace));
    }
    panels
}
