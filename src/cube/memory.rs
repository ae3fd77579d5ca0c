//! How much memory the process may use, so that sizes are checked before they are allocated.

use std::fmt::{self, Display};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;
use std::sync::OnceLock;

use rustix::process::{Resource, getrlimit};

use crate::{Error, Result};

/// The addresses that a thread's stack takes, and one of the arenas from which glibc allocates.
const STACK: u64 = 2 << 20;
const ARENA: u64 = 64 << 20;

/// An amount of memory, written as `300M` or `1.5G`, in powers of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes(pub u64);

const PREFIXES: [&str; 6] = ["", "K", "M", "G", "T", "P"];

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        // With more digits than a u64 holds, parse_size may overflow.
        let text = Some(text.trim()).filter(|text| text.matches(char::is_numeric).count() < 20);
        text.and_then(|text| parse_size::Config::new().with_binary().parse_size(text).ok())
            .filter(|size| *size > 0)
            .map(Self)
            .ok_or_else(|| "expected a size such as 300M or 8G".into())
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

/// The least of the machine's memory, the limits of the job's cgroups and of Slurm, and what `ulimit` leaves.
pub(crate) fn limit() -> Bytes {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    Bytes(*LIMIT.get_or_init(|| {
        let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let of_cgroups = cgroup_limit(&memberships, Path::new("/sys/fs/cgroup"));
        let of_slurm = slurm_limit(|name| std::env::var(name).ok());
        [of_cgroups, of_slurm, process_limit()].into_iter().flatten().fold(installed(), u64::min)
    }))
}

/// Under `ulimit -v`, starts the program again with so few arenas that they leave the addresses to the job.
/// glibc would reserve one for each thread, and reads the setting only at the start. Call it before all else.
pub(crate) fn limit_arenas() {
    const SETTING: &str = "MALLOC_ARENA_MAX";
    let is_open = cfg!(target_env = "gnu") && std::env::var_os(SETTING).is_none();
    let Some(addresses) = getrlimit(Resource::As).current.filter(|_| is_open) else { return };
    let mut words = std::env::args_os();
    if let (Ok(program), Some(name)) = (std::env::current_exe(), words.next()) {
        // The main arena reserves nothing. If the start fails, this process goes on as it is.
        let arenas = (1 + spare_arenas(addresses)).to_string();
        _ = Command::new(program).arg0(name).args(words).env(SETTING, arenas).exec();
    }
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

/// Writes to each page of new zeros that will be added to. A page that is read first faults twice, and the second fault
/// interrupts every other thread.
pub(crate) fn touch<T: bytemuck::Zeroable>(zeros: &mut [T]) {
    const PAGE: usize = 4096;
    zeros
        .iter_mut()
        .step_by(PAGE / size_of::<T>())
        .for_each(|zero| *zero = std::hint::black_box(T::zeroed()));
}

fn installed() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory()).filter(|bytes| *bytes > 0).unwrap_or(u64::MAX)
}

fn cores() -> u64 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64)
}

/// One for each core, within a sixteenth of the addresses.
fn spare_arenas(addresses: u64) -> u64 {
    (addresses / 16 / ARENA).min(cores())
}

/// `ulimit -v` and `-d` count what is reserved, used or not: the threads' stacks, and for `-v` the arenas.
fn process_limit() -> Option<u64> {
    let addresses = getrlimit(Resource::As).current.map(|bytes| bytes - spare_arenas(bytes) * ARENA);
    let least = addresses.into_iter().chain(getrlimit(Resource::Data).current).min()?;
    Some(least - (cores() * STACK).min(least / 2))
}

/// What a job was granted on this machine, which Slurm may enforce without a cgroup. 0 means all.
fn slurm_limit(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.trim().parse::<u64>().ok().filter(|number| *number > 0);
    let cpus = || number("SLURM_CPUS_ON_NODE").unwrap_or_else(cores);
    let megabytes = number("SLURM_MEM_PER_NODE")
        .or_else(|| number("SLURM_MEM_PER_CPU")?.checked_mul(cpus()))
        .or_else(|| number("SLURM_MEM_PER_GPU")?.checked_mul(number("SLURM_GPUS_ON_NODE")?));
    megabytes?.checked_mul(1 << 20)
}

/// A queue sets its limit on the job's cgroup, which may be any ancestor of the process's own. Past
/// `memory.high` a job is not killed, but all but stopped. Systems without cgroups have no memberships.
fn cgroup_limit(memberships: &str, root: &Path) -> Option<u64> {
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let files: &[&str] = match controllers {
            "" => &["memory.max", "memory.high"],
            _ if controllers.split(',').any(|name| name == "memory") => &["memory.limit_in_bytes"],
            _ => return None,
        };
        let folders = Path::new(group).ancestors().map(|group| root.join(controllers).join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok()).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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

    #[test]
    fn slurm_grants_memory_by_node_or_by_core() {
        for (environment, megabytes) in [
            ("SLURM_MEM_PER_NODE=500", Some(500)),
            ("SLURM_MEM_PER_CPU=100 SLURM_CPUS_ON_NODE=6", Some(600)),
            ("SLURM_MEM_PER_NODE=0", None),
        ] {
            let variable = |name: &str| {
                environment
                    .split(' ')
                    .find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.into()))
            };
            assert_eq!(slurm_limit(variable), megabytes.map(|size: u64| size << 20));
        }
    }

    #[test]
    fn the_tightest_cgroup_above_a_process_limits_it() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "900\n"),
            ("job/memory.high", "700\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "800\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let limits = ["0::/job/step", "3:cpu:/job\n4:memory:/job/step", "0::/other", ""];
        assert_eq!(limits.map(|it| cgroup_limit(it, root.path())), [Some(700), Some(800), None, None]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn a_printed_size_is_enough(bytes in 1..1u64 << 50) {
            prop_assert!(Bytes(bytes).to_string().parse::<Bytes>().unwrap().0 >= bytes);
        }
    }
}
