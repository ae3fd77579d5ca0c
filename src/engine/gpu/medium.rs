//! A medium on a device: its constants, and the kernels of its passes.

use super::edges;
use super::launch::Launch;
use super::opencl::{Array, Kernel, Queue};
use super::source::Source;
use super::sparse::Sparse;
use crate::Result;
use crate::engine::Medium;

pub(crate) struct LoadedMedium {
    pub(super) host: Medium,
    pub(super) launch: Launch,
    pub(super) layers: Array,
    /// Each with the address of the host's array, by which it is known.
    pub(super) constants: Vec<(usize, Array)>,
    /// That of the fluxes, if there are any, and that of the fields.
    pub(super) passes: Vec<Pass>,
}

pub(super) struct Pass {
    pub writes_fluxes: bool,
    pub kernel: Kernel,
    pub links: Option<Sparse>,
}

impl LoadedMedium {
    pub(super) fn new(queue: &Queue, host: Medium) -> Result<Self> {
        let scheme = &host.scheme;
        let launch = Launch::new(queue, scheme.arrays);
        let mut constants: Vec<(usize, Result<Array>)> = Vec::new();
        let mut arguments = String::new();
        let mut register = |bytes: &[u8], kind: &'static str| {
            let address = bytes.as_ptr().addr();
            constants.iter().position(|known| known.0 == address).unwrap_or_else(|| {
                arguments += &format!(", global const {kind}* restrict constant{}", constants.len());
                constants.push((address, queue.upload(bytes)));
                constants.len() - 1
            })
        };
        let kinds =
            [true, false].into_iter().filter(|writes_fluxes| !writes_fluxes || scheme.arrays.fluxes > 0);
        let sources: Vec<_> =
            kinds.map(|it| (it, Source::of(scheme, &host.step, it, launch, &mut register))).collect();
        let pass = |(writes_fluxes, source): (bool, String)| {
            let links = if writes_fluxes { &scheme.flux_links } else { &scheme.links };
            let source = source.replace(" CONSTANTS)", &format!("{arguments})"));
            Ok(Pass {
                writes_fluxes,
                kernel: queue.kernel(&source, "pass")?,
                links: links.as_ref().map(|links| Sparse::linking(queue, scheme, links)).transpose()?,
            })
        };
        Ok(Self {
            passes: sources.into_iter().map(pass).collect::<Result<_>>()?,
            layers: queue.upload(&edges::table(scheme))?,
            constants: constants
                .into_iter()
                .map(|(address, array)| Ok((address, array?)))
                .collect::<Result<_>>()?,
            launch,
            host,
        })
    }

    /// The device's copy of an array that the equation reads. Any array stands in for one that is absent.
    pub(super) fn copy_of(&self, array: Option<&[f32]>) -> &Array {
        let copy =
            self.constants.iter().find(|known| array.is_some_and(|array| known.0 == array.as_ptr().addr()));
        copy.map_or(&self.layers, |known| &known.1)
    }
}

impl AsRef<Medium> for LoadedMedium {
    fn as_ref(&self) -> &Medium {
        &self.host
    }
}
