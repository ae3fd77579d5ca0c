//! How much memory the process may use, so that sizes are checked before they are allocated.

use std::fmt::{self, Display};
use std::path::Path;
use std::str::FromStr;
use std::sync::OnceLock;

use crate::{Error, Result};

/// An amount of memory, written as `300M` or `1.5G`, in powers of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes(pub u64);

const PREFIXES: [&str; 6] = ["", "K", "M", "G", "T", "P"];

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let upper = text.trim().to_ascii_uppercase();
        let (number, suffix) = upper.split_at(upper.trim_end_matches(char::is_alphabetic).len());
        let prefix = suffix.strip_suffix("IB").or(suffix.strip_suffix('B')).unwrap_or(suffix);
        match (number.trim().parse::<f64>(), PREFIXES.iter().position(|known| *known == prefix)) {
            (Ok(number), Some(power)) if number > 0.0 => {
                Ok(Self((number * 1024f64.powi(power as i32)) as u64))
            }
            _ => Err("expected a size such as 300M or 8G".into()),
        }
    }
}

/// Rounds up, so that a size quoted as enough is enough when typed back.
impl Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let power = (self.0.max(1).ilog2() as usize / 10).min(PREFIXES.len() - 1);
        let number = self.0 as f64 / 1024f64.powi(power as i32);
        let rounded = if number < 100.0 { (number * 10.0).ceil() / 10.0 } else { number.ceil() };
        write!(formatter, "{rounded}{}", PREFIXES[power])
    }
}

/// The least of the machine's memory, the limits of the job's cgroups, and `ulimit -v`.
pub(crate) fn limit() -> Bytes {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    Bytes(*LIMIT.get_or_init(|| {
        let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
        [Some(installed()), cgroup_limit(), address_space].into_iter().flatten().min().unwrap_or(u64::MAX)
    }))
}

/// The bytes that a job takes unless it is told otherwise: most of [`limit`].
pub(crate) fn default_budget() -> u64 {
    limit().0 / 5 * 4
}

/// Refuses a need that is beyond [`limit`]. The subject is the file or key that sets the size.
pub(crate) fn check(bytes: f64, subject: impl Display) -> Result<()> {
    if bytes <= limit().0 as f64 {
        return Ok(());
    }
    let cause = format!("needs {} of memory, and this job may use {}", Bytes(bytes as u64), limit());
    Err(Error::input(subject, cause, "check its size, or work on a window of it"))
}

/// So many zeros, or an error if they would not fit.
pub(crate) fn zeros<T: bytemuck::Zeroable>(count: usize, subject: impl Display) -> Result<Vec<T>> {
    let bytes = count as f64 * size_of::<T>() as f64;
    check(bytes, &subject)?;
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| {
        let cause = format!("the system refused {} of memory", Bytes(bytes as u64));
        Error::input(subject, cause, "work on a window of it, or ask for more memory")
    })
}

fn installed() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory()).filter(|bytes| *bytes > 0).unwrap_or(u64::MAX)
}

/// A queue sets its limit on the job's cgroup, which may be any ancestor of the process's own.
fn cgroup_limit() -> Option<u64> {
    let memberships = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| std::fs::read_to_string(Path::new(root).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn sizes_read_as_people_type_them() {
        for (text, bytes) in
            [("300M", 300 << 20), ("8g", 8 << 30), ("1.5 GiB", 3 << 29), ("2kB", 2048), ("17", 17)]
        {
            assert_eq!(text.parse(), Ok(Bytes(bytes)));
        }
        for text in ["", "G", "-1G", "0", "8X", "nan"] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_printed_size_is_enough(bytes in 1..1u64 << 50) {
            prop_assert!(Bytes(bytes).to_string().parse::<Bytes>().unwrap().0 >= bytes);
        }
    }
}
