//! The wave tools as the ranks of an MPI job.

use crate::waves::{JOB, SECTION, job};

const STEP: &str = "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4";

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_will_not_be_one_of_several_ranks() {
    let shell = job(&SECTION);
    for launcher in ["OMPI_COMM_WORLD_SIZE=3", "PMIX_RANK=1", "PALS_RANKID=0 PALS_LOCAL_SIZE=2", STEP] {
        let message = shell.fail(&format!("{launcher} wave-model input=v.H {JOB} output=d.H"));
        assert!(message.contains("--features mpi") && !shell.path("d.H").exists(), "{message}");
    }
}

#[test]
fn a_task_of_a_slurm_step_gives_help_and_takes_its_own_gathers() {
    let shell = job(&SECTION);
    assert_eq!(shell.run(&format!("{STEP} rtm --help")), shell.run("rtm --help"));
    let line = format!("wave-model <v.H {JOB} gathers=2/3");
    assert_eq!(shell.cube(&format!("{STEP} {line}")).samples, shell.cube(&line).samples);
}

#[test]
fn the_budget_is_a_share_of_what_slurm_grants() {
    let step = format!("{STEP} SLURM_STEP_TASKS_PER_NODE=4 SLURM_NODEID=0 SLURM_MEM_PER_NODE=1000");
    let plan = job(&SECTION).run(&format!("{step} wave-model <v.H {JOB} gathers=1/3 plan=y"));
    assert!(String::from_utf8(plan).unwrap().contains(" of 200M;"));
}

#[cfg(target_os = "linux")]
#[test]
fn threads_leave_a_small_address_space_to_the_job() {
    let shell = job(&SECTION);
    let line = format!("wave-model <v.H {JOB} threads=4");
    assert_eq!(shell.cube(&format!("ulimit -v 300000; {line}")).samples, shell.cube(&line).samples);
}

#[cfg(feature = "mpi")]
mod launched {
    use super::*;
    use crate::shell::error;

    /// Open MPI's launcher, on however few cores and as whatever user.
    const MPIRUN: &str = "timeout 120 mpirun --allow-run-as-root --oversubscribe --mca btl self,vader -n";

    #[test]
    fn ranks_give_the_result_of_one_process() {
        let shell = job(&SECTION);
        shell.run(&format!("born-model <m.H {JOB} mode=primary,mirror >d.H"));
        // With four ranks, one has no gather.
        for (ranks, line) in [
            (2, "wave-model input=v.H vz=vz.H movie=movie.H"),
            (4, "born-model input=m.H mode=primary,mirror"),
            (2, "born-model input=m.H gathers=2-3"),
            (4, "rtm input=d.H mode=primary,mirror+double"),
            (2, "rtm input=d.H mode=primary,mirror stack=n nh=3"),
        ] {
            let messages =
                shell.messages(&format!("{MPIRUN} {ranks} {line} {JOB} threads=1 output=shared.H"));
            assert_eq!(messages.matches(&format!("{ranks} ranks")).count(), 1, "{messages}");
            let alone = shell.cube(&format!("{line} {JOB}"));
            assert!(error(&shell.read("shared.H").samples, &alone.samples) < 1e-6, "{line}");
        }
    }

    #[test]
    fn ranks_find_the_velocity_of_one_process() {
        let shell = job(&SECTION);
        shell.run(&format!("cube-math <v.H expr='1.02 * in' | wave-model {JOB} >p.H"));
        let line = format!("fwi input=p.H {JOB} bands=8 niter=2 threads=1");
        shell.run(&format!("{MPIRUN} 2 {line} output=shared.H"));
        let alone = shell.cube(&line).samples;
        assert!(error(&alone, &shell.read("v.H").samples) > 1e-3);
        assert!(error(&shell.read("shared.H").samples, &alone) < 1e-8);
    }

    #[test]
    fn ranks_with_gathers_of_their_own_work_alone() {
        let shell = job(&SECTION);
        let line = format!("wave-model input=v.H {JOB}");
        shell.run(&format!("{MPIRUN} 1 {line} gathers=1 output=1.H : -n 1 {line} gathers=2 output=2.H"));
        assert_eq!(shell.read("2.H").samples, shell.cube(&format!("{line} gathers=2")).samples);
    }

    #[test]
    fn ranks_on_one_machine_divide_its_memory() {
        let shell = job(&SECTION);
        let budget = |launcher: &str| {
            let plan = shell.run(&format!(
                "SLURM_MEM_PER_NODE=2560 {launcher} wave-model input=v.H {JOB} threads=1 plan=y"
            ));
            String::from_utf8(plan).unwrap()
        };
        assert!(budget("").contains(" of 2G;") && budget(&format!("{MPIRUN} 2")).contains(" of 1G;"));
    }

    #[test]
    fn an_error_on_any_rank_ends_all_and_is_told_once() {
        let shell = job(&SECTION);
        let mut data = shell.cube(&format!("born-model <m.H {JOB}"));
        *data.samples.last_mut().unwrap() = f32::NAN;
        shell.put("nan.H", &data);
        for (keys, words) in [("input=nan.H", "trace 45"), ("ordr=8", "order="), ("<nan.H", "input=FILE")] {
            let messages = shell.fail(&format!("{MPIRUN} 3 rtm {JOB} {keys} output=image.H"));
            assert_eq!(messages.matches(words).count(), 1, "{messages}");
            assert!(!shell.path("image.H").exists());
        }
    }
}
