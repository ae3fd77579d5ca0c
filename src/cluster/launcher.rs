//! What the program that started this process says of the others that it started.

/// The variables in which launchers give a process its rank.
const RANK: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"];
/// Those that count the ranks. PMIx and PALS have none.
const SIZE: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"];
/// Those that count the ranks on this machine.
const LOCAL_SIZE: [&str; 4] =
    ["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"];

/// A start as one of several processes, or as the first of an unknown number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Launch {
    /// So many were started, or more.
    pub at_least: usize,
    pub on_this_machine: usize,
    /// Whether MPI can find the others. A plain `srun` may offer it no way.
    pub offers_mpi: bool,
}

impl Launch {
    /// `SLURM_NTASKS` is no sign of one: a batch script has it too, and so has every plain command in the script.
    ///
    /// `srun --pty` gives its first task a shell and ends the others, so a command typed there is alone. A launcher
    /// typed there passes `SLURM_PTY_PORT` on: mpirun's ranks have a local size, and srun's tasks have no terminal.
    pub fn find(variable: impl Fn(&str) -> Option<String>, is_batch_task: impl Fn() -> bool) -> Option<Self> {
        let number = |name| variable(name)?.trim().parse::<usize>().ok();
        let is_first = RANK.into_iter().chain(["SLURM_PROCID"]).filter_map(number).all(|rank| rank == 0);
        let has_own_launcher = LOCAL_SIZE.into_iter().any(|name| number(name).is_some());
        if variable("SLURM_PTY_PORT").is_some() && is_first && !has_own_launcher && !is_batch_task() {
            return None;
        }
        // Slurm numbers its batch and interactive steps from the top of the range of a u32.
        let in_step = number("SLURM_STEP_ID").is_some_and(|step| step < 0xFFFF_FFF0);
        let rank = RANK.into_iter().find_map(number);
        let mpi_size = SIZE.into_iter().find_map(number);
        let size = mpi_size.or(number("SLURM_STEP_NUM_TASKS").filter(|_| in_step));
        let in_slurm = || tasks_on_node(&variable("SLURM_STEP_TASKS_PER_NODE")?, number("SLURM_NODEID")?);
        let local_size = LOCAL_SIZE.into_iter().find_map(number).or_else(in_slurm).unwrap_or(1);
        let at_least = size.unwrap_or(local_size).max(rank.unwrap_or(0).saturating_add(1));
        let may_be_several = rank.is_some() && size.is_none();
        let offers_mpi = rank.is_some() || mpi_size.is_some();
        let launch = Self { at_least, on_this_machine: local_size.max(1), offers_mpi };
        ((at_least > 1 && (offers_mpi || in_step)) || may_be_several).then_some(launch)
    }
}

/// Whether this process descends from a task that Slurm started without a terminal.
pub(super) fn is_batch_task() -> bool {
    /// The name of a process, its parent, and whether it has a controlling terminal.
    fn status(process: &str) -> Option<(String, String, bool)> {
        let text = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        let (name, rest) = text.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<&str> = rest.split_whitespace().collect();
        Some((name.into(), fields.get(1)?.to_string(), *fields.get(4)? != "0"))
    }
    let ancestry = std::iter::successors(status("self"), |(_, parent, _)| status(parent));
    ancestry.take_while(|(.., has_terminal)| !has_terminal).any(|(name, ..)| name == "slurmstepd")
}

/// Slurm writes `4(x2),1` for two nodes with four tasks each, and a third with one.
fn tasks_on_node(list: &str, mut node: usize) -> Option<usize> {
    for run in list.split(',') {
        let (tasks, nodes) = run.trim_end_matches(')').split_once("(x").unwrap_or((run, "1"));
        match node.checked_sub(nodes.parse().ok()?) {
            Some(later) => node = later,
            None => return tasks.parse().ok(),
        }
    }
    None
}

#[test]
fn only_a_launcher_makes_ranks() {
    let step = "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=9 SLURM_STEP_TASKS_PER_NODE=4(x2),1";
    for (environment, wanted) in [
        ("OMPI_COMM_WORLD_SIZE=3 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=2", Some((3, 1, true))),
        ("PMI_SIZE=4 MPI_LOCALNRANKS=2", Some((4, 2, true))),
        ("PMIX_RANK=0", Some((1, 1, true))),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=8", Some((8, 8, true))),
        ("PMIX_RANK=5 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1", Some((6, 1, true))),
        (&format!("{step} SLURM_NODEID=1"), Some((9, 4, false))),
        (&format!("{step} SLURM_NODEID=2"), Some((9, 1, false))),
        ("PMIX_RANK=0 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1", None),
        (&format!("{step} SLURM_PROCID=0 SLURM_PTY_PORT=9"), None),
        (&format!("{step} PMI_RANK=0 PMI_SIZE=9 SLURM_PTY_PORT=9"), None),
        (&format!("{step} SLURM_PROCID=0 SLURM_PTY_PORT=9 BATCH"), Some((9, 1, false))),
        (&format!("{step} SLURM_PROCID=3 SLURM_PTY_PORT=9"), Some((9, 1, false))),
        ("OMPI_COMM_WORLD_SIZE=2 OMPI_COMM_WORLD_LOCAL_SIZE=2 SLURM_PTY_PORT=9", Some((2, 2, true))),
        ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
        ("SLURM_STEP_ID=4294967290 SLURM_STEP_NUM_TASKS=8 SLURM_STEP_TASKS_PER_NODE=8 SLURM_NODEID=0", None),
    ] {
        let pairs = || environment.split(' ').filter_map(|pair| pair.split_once('='));
        let variable = |name: &str| pairs().find(|pair| pair.0 == name).map(|pair| pair.1.to_string());
        let found = Launch::find(variable, || environment.contains("BATCH"))
            .map(|it| (it.at_least, it.on_this_machine, it.offers_mpi));
        assert_eq!(found, wanted, "{environment}");
    }
}
