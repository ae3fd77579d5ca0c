//! The choice of what waves are stepped on.

use std::str::FromStr;
use std::sync::Arc;

use super::cpu::Cpu;
use super::driver::Driver;
use super::gpu::Gpu;
use super::{Engine, Setup};
use crate::Result;

/// What waves are stepped on, parsed from `cpu`, `gpu`, `gpu:0,2` or `opencl`.
///
/// ```
/// assert_eq!("gpu:0,2".parse(), Ok(seamirror::Processor::Gpus(vec![0, 2])));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Processor {
    /// The host's cores.
    #[default]
    Cpu,
    /// The GPUs of these numbers, counted from 0, or all of them if none is listed.
    Gpus(Vec<usize>),
    /// The first OpenCL device of any kind.
    OpenCl,
}

impl Processor {
    /// An engine for this job. `rank` is this process's number among so many on its machine, which share its GPUs.
    pub(crate) fn start(&self, setup: Setup, rank: [usize; 2]) -> Result<Arc<dyn Engine>> {
        Ok(match self {
            Self::Cpu => Arc::new(Driver::new(setup, vec![Cpu::default()])),
            Self::Gpus(numbers) => Arc::new(Driver::new(setup, Gpu::open(Some(numbers), rank)?)),
            Self::OpenCl => Arc::new(Driver::new(setup, Gpu::open(None, rank)?)),
        })
    }
}

impl FromStr for Processor {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        const EXPECTED: &str = "expected cpu, gpu, a list of GPUs such as gpu:0,2, or opencl";
        match text.trim().to_lowercase().as_str() {
            "cpu" => Ok(Self::Cpu),
            "gpu" => Ok(Self::Gpus(Vec::new())),
            "opencl" => Ok(Self::OpenCl),
            other => {
                let numbers = other.strip_prefix("gpu:").ok_or(EXPECTED)?.split(',');
                let mut numbers = numbers
                    .map(|it| it.trim().parse().map_err(|_| EXPECTED))
                    .collect::<std::result::Result<Vec<_>, _>>()?;
                numbers.sort_unstable();
                numbers.dedup();
                Ok(Self::Gpus(numbers))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(128))]

        #[test]
        fn a_list_names_each_gpu_once(text in "(gpu:|[0-2,x ]){0,6}") {
            if let Ok(Processor::Gpus(numbers)) = text.parse() {
                prop_assert!(!numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b));
            }
        }
    }
}
