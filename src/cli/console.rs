//! What a running tool has of the outside world.

use std::fmt::Display;
use std::fs::File;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::guard::{Guard, MainFiles};
use super::invocation::Invocation;
use super::keys::Common;
use super::progress::{Progress, say};
use super::streams::{self, STDIN, STDOUT, name_of};
use super::{RawOutput, Task, ending};
use crate::cluster::ranks::Ranks;
use crate::formats::sep::{CubeReader, CubeWriter, Placement, Remark, default_datapath};
use crate::formats::staged::Staged;
use crate::formats::table::doubts;
use crate::{Cube, Error, Header, Result};

/// A tool's input, its output, its side files and its messages.
pub(crate) struct Console {
    tool: &'static str,
    files: MainFiles,
    guard: Mutex<Guard>,
    task: Task,
    verbose: bool,
    ranks: Ranks,
    /// The command, for the history of cubes.
    record: String,
    typed: Vec<String>,
}

impl Console {
    /// Sets up the threads, and finds out before any work whether the outputs can and may be written.
    pub(super) fn new(invocation: &Invocation, ranks: Ranks) -> Result<Self> {
        let keys = invocation.given.fields::<Common>();
        let file = |path: Option<PathBuf>, standard: &str| path.filter(|it| it != "-" && it != standard);
        let output = file(keys.output, "/dev/stdout");
        let side_placement =
            keys.datapath.or_else(default_datapath).map_or(Placement::Beside, Placement::Under);
        let (placement, side_placement) = match keys.out {
            Some(out) if out == Path::new("stdout") => (Placement::Packed, Placement::Packed),
            Some(out) => (Placement::At(out), side_placement),
            None => (side_placement.clone(), side_placement),
        };
        ending::watch(output.is_none());
        let files = MainFiles { input: file(keys.input, "/dev/stdin"), output, placement, side_placement };
        // Only the first rank writes.
        let guard = if ranks.is_first() { Guard::new(invocation, &files)? } else { Guard::default() };
        let tool = invocation.tool;
        let console = Self {
            tool,
            files,
            guard: Mutex::new(guard),
            task: invocation.task,
            verbose: keys.verbose && ranks.is_first(),
            ranks,
            record: invocation.record.clone(),
            typed: invocation.typed.clone(),
        };
        let verbose = console.verbose;
        doubts::listen(move |weight, text| match weight {
            doubts::Weight::Warning => warn(tool, ranks, &text),
            doubts::Weight::Note if verbose => say(tool, &text),
            doubts::Weight::Note => {}
        });
        if let Some(threads) = keys.threads.or(ranks.threads()) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.map_err(|error| Error::input(format!("threads={threads}"), error, "ask for fewer"))?;
        }
        if ranks.count() > 1 {
            console.note(format_args!("{} ranks share the gathers", ranks.count()));
        }
        if let idle @ 1.. = ranks.idle_cores() {
            console.warn(format_args!(
                "mpirun has bound the ranks, and leaves {idle} cores idle; give it --bind-to none"
            ));
        }
        Ok(console)
    }

    fn guard(&self) -> MutexGuard<'_, Guard> {
        self.guard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// This process's place among those of its job.
    pub fn ranks(&self) -> Ranks {
        self.ranks
    }

    /// Whether the key's value comes from the command line, and not from a par file that other tools share.
    pub fn is_typed(&self, key: &str) -> bool {
        self.typed.iter().any(|typed| typed == key)
    }

    /// Opens the main cube.
    pub fn open_input(&self) -> Result<CubeReader> {
        self.require_sampling(self.open_input_samples()?)
    }

    /// Opens the main cube for work that does not depend on its sampling, which a NumPy file lacks.
    pub fn open_input_samples(&self) -> Result<CubeReader> {
        let (file, name) = self.input_file()?;
        self.reader(file, &name)
    }

    /// Reads the whole of the main cube.
    pub fn read_input(&self) -> Result<Cube> {
        self.open_input()?.read_all()
    }

    /// Opens a side cube. It may lack a sampling, as a weight may that takes that of its data.
    pub fn open(&self, path: &Path) -> Result<CubeReader> {
        let (file, name) = open_file(path)?;
        self.reader(file, &name)
    }

    /// Reads the whole of a side cube.
    pub fn read(&self, path: &Path) -> Result<Cube> {
        self.require_sampling(self.open(path)?)?.read_all()
    }

    /// Refuses a bare NumPy file, except to the tools that only rearrange or calculate with samples.
    pub fn require_sampling(&self, cube: CubeReader) -> Result<CubeReader> {
        if cube.has_sampling() || self.task == Task::Cubes {
            return Ok(cube);
        }
        let remedy = "give it with cube-math d1= d2=, or in a header whose in= names the file";
        Err(Error::input(&cube.header().name, "a NumPy file holds no sampling", remedy))
    }

    /// Starts the main output as a cube. A NaN or an infinity in it is an error.
    pub fn create_output(&self, header: &Header) -> Result<CubeWriter> {
        self.create_copy(header).map(|writer| writer.refusing_overflow(header))
    }

    /// Starts the main output as a copy of samples, which may hold NaN and infinity if the input does.
    pub fn create_copy(&self, header: &Header) -> Result<CubeWriter> {
        self.check_output()?;
        self.writer(self.output_file()?, header, &self.files.placement)
    }

    /// Writes the main output.
    pub fn write_output(&self, cube: &Cube) -> Result<()> {
        self.create_output(&cube.header)?.write_all(&cube.samples)
    }

    /// Starts a side cube. Its failure does not stop the run: see [`Console::spare_output`].
    pub fn create(&self, path: &Path, header: &Header) -> Result<CubeWriter> {
        self.guard().start_side_file(path)?;
        let writer =
            Staged::create(path).and_then(|file| self.writer(file, header, &self.files.side_placement));
        let tool = self.tool;
        Ok(CubeWriter::spared(writer.map(|it| it.refusing_overflow(header)), move |error| {
            ending::defer(tool, &error)
        }))
    }

    /// Writes a side cube.
    pub fn write(&self, path: &Path, cube: &Cube) -> Result<()> {
        self.create(path, &cube.header)?.write_all(&cube.samples)
    }

    /// Starts the main output as bytes.
    pub fn raw_output(&self) -> Result<RawOutput> {
        self.files.output.iter().try_for_each(|path| self.guard().require_input_kept(path))?;
        self.output_file().map(RawOutput::new)
    }

    /// Starts a side file of bytes. Its failure does not stop the run: see [`Console::spare_output`].
    pub fn create_raw(&self, path: &Path) -> Result<RawOutput> {
        self.guard().start_side_file(path)?;
        let tool = self.tool;
        Ok(RawOutput::spared(path, move |error| ending::defer(tool, &error)))
    }

    /// Takes the outcome of work on a side file. A failure is told at once, and sets the exit status,
    /// but the run goes on to its main output.
    pub fn spare_output(&self, outcome: Result<()>) -> Result<()> {
        if let Err(error) = outcome {
            ending::defer(self.tool, &error);
        }
        Ok(())
    }

    fn writer(&self, output: Staged, header: &Header, placement: &Placement) -> Result<CubeWriter> {
        let placement = output.path().map_or(placement.clone(), |path| self.guard().place(placement, &path));
        CubeWriter::new(output, header, &placement, &self.record)
    }

    /// Finds out, before long work, whether the main output can take a cube.
    pub fn check_output(&self) -> Result<()> {
        if let Some(path) = &self.files.output {
            return if path.exists() && !path.is_file() { Ok(()) } else { self.files.placement.check() };
        }
        let stdout = streams::stdout()?;
        if stdout.is_terminal() {
            // mpirun gives each rank a terminal of its own, wherever the user has sent the output.
            let remedy = "add >FILE.H or pipe it into cube-info; under mpirun, give output=FILE.H";
            return Err(Error::usage(STDOUT, "a cube cannot go to a terminal", remedy));
        }
        match stdout.metadata().ok().filter(|file| file.is_file()).map(|file| file.len()) {
            Some(0) => self.files.placement.check(),
            Some(_) => {
                let remedy = "use > in place of >>, and cube-cat to join cubes";
                Err(Error::usage(name_of(&stdout, STDOUT), "a cube cannot be appended to a file", remedy))
            }
            None => Ok(()),
        }
    }

    /// Tells of something that may spoil the result.
    #[cold]
    pub fn warn(&self, text: impl Display) {
        warn(self.tool, self.ranks, &text);
    }

    /// Tells what the tool has found or chosen, unless `verbose=n`.
    #[cold]
    pub fn note(&self, text: impl Display) {
        if self.verbose {
            say(self.tool, &text);
        }
    }

    /// Follows work of `total` steps, such as so many "gathers".
    pub fn progress(&self, total: u64, what: &str) -> Progress {
        Progress::new(self.tool, total, what, self.verbose)
    }

    /// Reads a cube's header from an open file, which errors will call `name`.
    pub fn reader(&self, file: File, name: &str) -> Result<CubeReader> {
        let Self { tool, ranks, verbose, .. } = *self;
        let listener = move |name: &str, remark| match remark {
            Remark::Warning(text) => warn(tool, ranks, &format_args!("{name}: {text}")),
            Remark::Note(text) if verbose => say(tool, &format_args!("{name}: {text}")),
            Remark::Note(_) => {}
        };
        let reader = CubeReader::new(file, name, Arc::new(listener))?;
        self.guard().open_binaries(name, reader.binaries())?;
        // To other tools, a user may turn a cube in order to work along another axis.
        if matches!(self.task, Task::Modelling | Task::Imaging) {
            reader.in_usual_order()
        } else {
            Ok(reader)
        }
    }

    /// The main input, and what errors call it.
    pub fn input_file(&self) -> Result<(File, String)> {
        if let Some(path) = &self.files.input {
            return open_file(path);
        }
        if self.ranks.count() > 1 {
            return Err(Error::usage(STDIN, "it cannot reach every rank", "give input=FILE"));
        }
        let stdin = streams::stdin()?;
        if stdin.is_terminal() {
            return Err(Error::usage(STDIN, "it is a terminal", "add <FILE or input=FILE"));
        }
        let name = name_of(&stdin, STDIN);
        Ok((stdin, name))
    }

    fn output_file(&self) -> Result<Staged> {
        if let Some(path) = &self.files.output {
            return Staged::create(path);
        }
        let stdout = streams::stdout()?;
        // A larger pipe lets neighbours in a pipeline wake each other less often. Files refuse it.
        #[cfg(target_os = "linux")]
        rustix::pipe::fcntl_setpipe_size(&stdout, 1 << 20).ok();
        let name = name_of(&stdout, STDOUT);
        Ok(Staged::stream(stdout, &name))
    }
}

/// All ranks read the same files, so the first speaks for them.
fn warn(tool: &str, ranks: Ranks, text: &dyn Display) {
    if ranks.is_first() {
        say(tool, &format_args!("warning: {text}"));
    }
}

fn open_file(path: &Path) -> Result<(File, String)> {
    let name = path.display().to_string();
    Ok((File::open(path).map_err(|error| Error::io(&name, error))?, name))
}
