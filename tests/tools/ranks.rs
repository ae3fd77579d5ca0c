//! The wave tools as the ranks of an MPI job.

use crate::waves::{JOB, SECTION, job};

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_will_not_be_one_of_several_ranks() {
    let shell = job(&SECTION);
    let message = shell.fail(&format!("OMPI_COMM_WORLD_SIZE=3 wave-model input=v.H {JOB} output=d.H"));
    assert!(message.contains("--features mpi") && !shell.path("d.H").exists(), "{message}");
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
    fn ranks_on_one_machine_divide_its_memory() {
        let shell = job(&SECTION);
        let budget = |launcher: &str| {
            let plan = shell
                .run(&format!("ulimit -v 2621440; {launcher} wave-model input=v.H {JOB} threads=1 plan=y"));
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
