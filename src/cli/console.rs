//! What a running tool has of the outside world.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ArgMatches;

use super::keys::Common;
use super::named::NamedFiles;
use super::progress::{Progress, say};
use super::{RawInput, RawOutput, arguments, ending};
use crate::cluster::ranks::Ranks;
use crate::formats::sep::{CubeReader, CubeWriter, Placement};
use crate::formats::staged::{Staged, path_of};
use crate::{Cube, Error, Header, Result};

const STDIN: &str = "standard input";
pub(super) const STDOUT: &str = "standard output";

/// A tool's input, its output, its side files and its messages.
pub(crate) struct Console {
    tool: &'static str,
    input: Option<PathBuf>,
    output: Option<PathBuf>,
    named: NamedFiles,
    /// Where the binary of the main output goes, and where those of side cubes go.
    placement: Placement,
    side_placement: Placement,
    verbose: bool,
    ranks: Ranks,
    /// The command, for the history of cubes.
    record: String,
    typed: Vec<String>,
}

impl Console {
    /// Sets up the threads, and finds out before any work whether `output=` can be written.
    pub(super) fn new(
        tool: &'static str,
        matches: &ArgMatches,
        record: String,
        typed: Vec<String>,
        ranks: Ranks,
    ) -> Result<Self> {
        let keys: Common = arguments::extract(matches)?;
        let file = |path: Option<PathBuf>, standard: &str| path.filter(|it| it != "-" && it != standard);
        let (input, output) = (file(keys.input, "/dev/stdin"), file(keys.output, "/dev/stdout"));
        let datapath =
            keys.datapath.or(std::env::var_os("DATAPATH").filter(|it| !it.is_empty()).map(Into::into));
        let side_placement = datapath.map_or(Placement::Beside, Placement::Under);
        let (placement, side_placement) = match keys.out {
            Some(out) if out == Path::new("stdout") => (Placement::Packed, Placement::Packed),
            Some(out) => (Placement::At(out), side_placement),
            None => (side_placement.clone(), side_placement),
        };
        ending::watch(output.is_none());
        output.as_deref().map_or(Ok(()), Staged::check)?;
        if let Some(threads) = keys.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
            pool.map_err(|error| Error::input(format!("threads={threads}"), error, "ask for fewer"))?;
        }
        let verbose = keys.verbose && ranks.is_first();
        let named = NamedFiles::of(matches);
        let console =
            Self { tool, input, output, named, placement, side_placement, verbose, ranks, record, typed };
        if ranks.count() > 1 {
            console.note(format_args!("{} ranks share the gathers", ranks.count()));
        }
        Ok(console)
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
        let (file, name) = self.input_file()?;
        self.reader(file, &name)
    }

    /// Reads the whole of the main cube.
    pub fn read_input(&self) -> Result<Cube> {
        self.open_input()?.read_all()
    }

    /// Opens a side cube.
    pub fn open(&self, path: &Path) -> Result<CubeReader> {
        let (file, name) = open_file(path)?;
        self.reader(file, &name)
    }

    /// Reads the whole of a side cube.
    pub fn read(&self, path: &Path) -> Result<Cube> {
        self.open(path)?.read_all()
    }

    /// Opens the main input as bytes.
    pub fn raw_input(&self) -> Result<RawInput> {
        self.input_file().map(|(file, name)| RawInput::new(file, name))
    }

    /// Starts the main output as a cube.
    pub fn create_output(&self, header: &Header) -> Result<CubeWriter> {
        self.check_output()?;
        CubeWriter::new(self.output_file()?, header, &self.placement, &self.record)
    }

    /// Starts the main output as a copy of samples, which may hold NaN and infinity if the input does.
    pub fn create_copy(&self, header: &Header) -> Result<CubeWriter> {
        self.create_output(header)
    }

    /// Writes the main output.
    pub fn write_output(&self, cube: &Cube) -> Result<()> {
        self.create_output(&cube.header)?.write_all(&cube.samples)
    }

    /// Starts a side cube.
    pub fn create(&self, path: &Path, header: &Header) -> Result<CubeWriter> {
        CubeWriter::new(Staged::create(path)?, header, &self.side_placement, &self.record)
    }

    /// Writes a side cube.
    pub fn write(&self, path: &Path, cube: &Cube) -> Result<()> {
        self.create(path, &cube.header)?.write_all(&cube.samples)
    }

    /// Starts the main output as bytes.
    pub fn raw_output(&self) -> Result<RawOutput> {
        self.output_file().map(RawOutput::new)
    }

    /// Starts a side file of bytes.
    pub fn create_raw(&self, path: &Path) -> Result<RawOutput> {
        Staged::create(path).map(RawOutput::new)
    }

    /// Finds out, before long work, whether the main output can take a cube.
    pub fn check_output(&self) -> Result<()> {
        if let Some(path) = &self.output {
            return if path.exists() && !path.is_file() { Ok(()) } else { check_placement(&self.placement) };
        }
        let stdout = standard(io::stdout(), STDOUT)?;
        if stdout.is_terminal() {
            // mpirun gives each rank a terminal of its own, wherever the user has sent the output.
            let remedy = "add >FILE.H or pipe it into cube-info; under mpirun, give output=FILE.H";
            return Err(Error::usage(STDOUT, "a cube cannot go to a terminal", remedy));
        }
        match stdout.metadata().ok().filter(|file| file.is_file()).map(|file| file.len()) {
            Some(0) => check_placement(&self.placement),
            Some(_) => {
                let remedy = "use > in place of >>, and cube-cat to join cubes";
                Err(Error::usage(name_of(&stdout, STDOUT), "a cube cannot be appended to a file", remedy))
            }
            None => Ok(()),
        }
    }

    /// Finds out, before long work, whether the side files that these keys name can be written, and would
    /// replace no other file of the command. `also_read` are inputs that are only a part of a key's value.
    pub fn check_side_files(
        &self,
        written: &[(&str, &Option<PathBuf>)],
        also_read: &[(&str, &Path)],
    ) -> Result<()> {
        let mut files = self.named.clone();
        also_read.iter().for_each(|(key, path)| files.add(key, path));
        let input = path_of(&standard(io::stdin(), STDIN)?).filter(|_| self.input.is_none());
        let output = path_of(&standard(io::stdout(), STDOUT)?).filter(|_| self.output.is_none());
        input.iter().for_each(|path| files.add("the input", path));
        output.iter().for_each(|path| files.add("the output", path));
        for (key, path) in written.iter().filter(|_| self.ranks.is_first()) {
            let Some(path) = path else { continue };
            files.claim(key, path)?;
            Staged::check(path)?;
            check_placement(&self.side_placement)?;
        }
        Ok(())
    }

    /// Passes on the outcome of work on a side file.
    pub fn spare_output(&self, outcome: Result<()>) -> Result<()> {
        outcome
    }

    /// Tells of something that may spoil the result.
    pub fn warn(&self, text: impl Display) {
        warn(self.tool, self.ranks, text);
    }

    /// Tells what the tool has found or chosen, unless `verbose=n`.
    pub fn note(&self, text: impl Display) {
        if self.verbose {
            say(self.tool, text);
        }
    }

    /// Follows work of `total` steps, such as so many "gathers".
    pub fn progress(&self, total: u64, what: &str) -> Progress {
        Progress::new(self.tool, total, what, self.verbose)
    }

    pub fn reader(&self, file: File, name: &str) -> Result<CubeReader> {
        let (tool, ranks) = (self.tool, self.ranks);
        CubeReader::new(file, name, Arc::new(move |text| warn(tool, ranks, text)))
    }

    pub fn input_file(&self) -> Result<(File, String)> {
        if let Some(path) = &self.input {
            return open_file(path);
        }
        if self.ranks.count() > 1 {
            return Err(Error::usage(STDIN, "it cannot reach every rank", "give input=FILE"));
        }
        let stdin = standard(io::stdin(), STDIN)?;
        if stdin.is_terminal() {
            return Err(Error::usage(STDIN, "it is a terminal", "add <FILE or input=FILE"));
        }
        let name = name_of(&stdin, STDIN);
        Ok((stdin, name))
    }

    fn output_file(&self) -> Result<Staged> {
        if let Some(path) = &self.output {
            return Staged::create(path);
        }
        let stdout = standard(io::stdout(), STDOUT)?;
        // A larger pipe lets neighbours in a pipeline wake each other less often. Files refuse it.
        #[cfg(target_os = "linux")]
        rustix::pipe::fcntl_setpipe_size(&stdout, 1 << 20).ok();
        let name = name_of(&stdout, STDOUT);
        Ok(Staged::stream(stdout, &name))
    }
}

/// All ranks read the same files, so the first speaks for them.
fn warn(tool: &str, ranks: Ranks, text: impl Display) {
    if ranks.is_first() {
        say(tool, format_args!("warning: {text}"));
    }
}

fn check_placement(placement: &Placement) -> Result<()> {
    match placement {
        Placement::Under(folder) => Staged::check(&folder.join(".seamirror")).map_err(|_| {
            let remedy = "create it, or change datapath= or DATAPATH";
            Error::input(folder.display(), "binaries cannot be written in this folder", remedy)
        }),
        Placement::At(path) => Staged::check(path),
        Placement::Beside | Placement::Packed => Ok(()),
    }
}

fn open_file(path: &Path) -> Result<(File, String)> {
    let name = path.display().to_string();
    Ok((File::open(path).map_err(|error| Error::io(&name, error))?, name))
}

/// A standard stream as a file, without the buffers and locks of the standard library.
pub(super) fn standard(stream: impl AsFd, name: &str) -> Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from).map_err(|error| Error::io(name, error))
}

/// The file behind a redirection, as the user would have typed it.
fn name_of(stream: &File, otherwise: &str) -> String {
    let Some(path) = path_of(stream) else { return otherwise.into() };
    path.strip_prefix(std::env::current_dir().unwrap_or_default()).unwrap_or(&path).display().to_string()
}
