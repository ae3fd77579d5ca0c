//! No output replaces a file that the run reads, or another output, under any name.

mod named;
mod role;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use named::Named;
use role::{Identity, REDIRECTED, Role};

use super::invocation::Invocation;
use super::streams;
use crate::Result;
use crate::formats::sep::Placement;
use crate::formats::staged::{Staged, resolve};

/// The files of the keys that every tool has.
pub(super) struct MainFiles {
    /// None for a standard stream.
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    /// Where the binary of the main output goes, and where those of side cubes go.
    pub placement: Placement,
    pub side_placement: Placement,
}

/// The files that a run reads and writes.
#[derive(Default)]
pub(super) struct Guard {
    read: HashMap<Identity, Vec<Role>>,
    written: HashMap<Identity, Role>,
    /// The file of `output=`.
    output: Option<Identity>,
    /// The cube that `output=` replaces because it carries that cube further, and its binaries.
    continued: Vec<Identity>,
    /// The header of each binary that has been given its name. None for that of `out=`.
    binaries: HashMap<PathBuf, Option<PathBuf>>,
}

impl Guard {
    /// Finds out, before any work, whether each output of a command can and may be written.
    pub fn new(invocation: &Invocation, main: &MainFiles) -> Result<Self> {
        let mut guard = Self { output: main.output.as_deref().and_then(Identity::at), ..Self::default() };
        let named = named::files(&invocation.given, invocation.writes);
        let (side_files, inputs): (Vec<_>, Vec<_>) = named.into_iter().partition(|files| files.is_written);
        guard.add_inputs(main, &inputs, invocation.is_filter)?;
        for path in &invocation.par_files {
            guard.add_input(Role::of_path("par=", path))?;
        }
        guard.add_outputs(main, &side_files)?;
        Ok(guard)
    }

    fn add_inputs(&mut self, main: &MainFiles, named: &[Named], is_filter: bool) -> Result<()> {
        let input = match &main.input {
            Some(path) => Role::of_path("the input", path),
            None => Role::of_stream("the input", &streams::stdin()?),
        };
        // Without a cube as its input, a filter's main cube is the first that it names.
        let mut lacks_main = is_filter && input.binaries().is_none();
        self.add_with_binaries(input, is_filter)?;
        for Named { key, paths, .. } in named {
            for path in paths {
                let name = key.clone().unwrap_or_else(|| path.display().to_string());
                let is_main = key.is_none() && std::mem::take(&mut lacks_main);
                self.add_with_binaries(Role::of_path(&name, path), is_main || name == "initial=")?;
            }
        }
        Ok(())
    }

    /// Adds an input, which may be a cube. `output=` may replace a cube that it continues.
    fn add_with_binaries(&mut self, input: Role, is_continued: bool) -> Result<()> {
        let Some(binaries) = input.binaries() else { return self.add_input(input) };
        if is_continued && input.identity == self.output {
            self.continued.extend(input.identity);
            self.continued.extend(binaries.iter().filter_map(|path| Identity::at(path)));
            return Ok(());
        }
        binaries.iter().try_for_each(|path| self.add_input(input.binary(path)))?;
        self.add_input(input)
    }

    fn add_input(&mut self, input: Role) -> Result<()> {
        let Some(identity @ Identity::Inode { .. }) = input.identity.clone() else { return Ok(()) };
        if let Some(output) = self.written.get(&identity) {
            return Err(output.would_replace(&input.name));
        }
        self.read.entry(identity).or_default().push(input);
        Ok(())
    }

    fn add_outputs(&mut self, main: &MainFiles, side_files: &[Named]) -> Result<()> {
        self.add_output(match &main.output {
            Some(path) => Role::of_path("output=", path),
            None => Role::of_stream(REDIRECTED, &streams::stdout()?),
        })?;
        main.output.as_deref().map_or(Ok(()), Staged::check)?;
        for Named { key, paths, .. } in side_files {
            let key = key.as_deref().unwrap_or_default();
            paths.iter().try_for_each(|path| self.add_side_file(Role::of_path(key, path)))?;
            paths.first().map_or(Ok(()), |path| Staged::check(path))?;
            main.side_placement.check()?;
        }
        for header in self.written.values() {
            let binary = header.path.as_deref().and_then(|path| main.side_placement.first_choice(path));
            if let Some(other) = binary.and_then(|path| self.written.get(&Identity::at(&path)?)) {
                return Err(other.shared_with(&format!("the binary of {}", header.name)));
            }
        }
        if let Placement::At(path) = &main.placement {
            self.add_output(Role::of_path("out=", path))?;
            self.binaries.extend(resolve(path).map(|binary| (binary, None)));
        }
        Ok(())
    }

    fn add_side_file(&mut self, file: Role) -> Result<()> {
        if file.identity.as_ref().is_some_and(|identity| self.continued.contains(identity)) {
            return Err(file.would_replace("a part of the cube that output= continues"));
        }
        self.add_output(file)
    }

    fn add_output(&mut self, output: Role) -> Result<()> {
        let Some(identity) = output.identity.clone() else { return Ok(()) };
        if let Some(input) = self.read.get(&identity).and_then(|inputs| inputs.first()) {
            return Err(output.would_replace(&input.name));
        }
        if let Some(other) = self.written.get(&identity) {
            return Err(output.shared_with(&other.name));
        }
        self.written.insert(identity, output);
        Ok(())
    }

    /// Adds the binaries of a cube as it is opened, since a header in a pipe cannot be seen before.
    pub fn open_binaries(&mut self, cube: &str, binaries: &[PathBuf]) -> Result<()> {
        for binary in binaries.iter().map(|path| Role::of_path(&format!("the binary of {cube}"), path)) {
            let is_known = |it: &Identity| self.continued.contains(it) || self.read.contains_key(it);
            if !binary.identity.as_ref().is_some_and(is_known) {
                self.add_input(binary)?;
            }
        }
        Ok(())
    }

    /// Adds a side file as it is started. If its key was not known to write, that key stands among its readers.
    pub fn start_side_file(&mut self, path: &Path) -> Result<()> {
        let has_this_name = |role: &Role| role.path.as_deref() == Some(path) && role.name.ends_with('=');
        if self.written.values().any(has_this_name) {
            return Ok(());
        }
        let file = Role::of_path("a side file", path);
        if let Some(readers) = file.identity.as_ref().and_then(|identity| self.read.get_mut(identity))
            && let Some(own) = readers.iter().position(has_this_name)
        {
            readers.remove(own);
        }
        match file.identity.as_ref().and_then(|identity| self.read.get(identity)?.first()) {
            Some(input) => Err(file.would_replace(&input.name)),
            None => Ok(()),
        }
    }

    /// Refuses an `output=` over the input, for a result that is no cube and so cannot continue it.
    pub fn require_input_kept(&self, output: &Path) -> Result<()> {
        if self.continued.is_empty() {
            Ok(())
        } else {
            Err(Role::of_path("output=", output).would_replace("the input"))
        }
    }

    /// Where the binary of this header goes. It passes over any name that the run reads or has given out.
    pub fn place(&mut self, placement: &Placement, header: &Path) -> Placement {
        let is_main = Identity::at(header) == self.output;
        let is_read = |it: Identity| self.read.contains_key(&it) || !is_main && self.continued.contains(&it);
        let is_anothers =
            |it: PathBuf| self.binaries.get(&it).is_some_and(|owner| owner.as_deref() != Some(header));
        let is_taken =
            |path: &Path| Identity::at(path).is_some_and(is_read) || resolve(path).is_ok_and(is_anothers);
        let Some(path) = placement.choose(header, is_taken) else { return placement.clone() };
        self.binaries.extend(resolve(&path).map(|binary| (binary, Some(header.into()))));
        match placement {
            Placement::Beside => Placement::BesideAt(path),
            _ => Placement::At(path),
        }
    }
}
