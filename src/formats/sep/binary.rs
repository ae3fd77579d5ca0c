//! The files that hold a cube's samples: finding them from `in`, and reading them as one run of bytes.

use std::fmt::{self, Display};
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::formats::staged::{folder_of, path_of, same_file};
use crate::{Error, Result};

/// What a header records of its binary's content.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Checksum {
    pub crc: u32,
    pub bytes: u64,
}

impl Checksum {
    pub fn parse(text: &str) -> Option<Self> {
        let (crc, bytes) = text.strip_prefix("crc32:")?.split_once(':')?;
        Some(Self { crc: u32::from_str_radix(crc, 16).ok()?, bytes: bytes.parse().ok()? })
    }

    pub fn of(file: &File) -> io::Result<Self> {
        Self::of_bytes(&|buffer, offset| file.read_at(buffer, offset))
    }

    pub fn of_bytes(read_at: &dyn Fn(&mut [u8], u64) -> io::Result<usize>) -> io::Result<Self> {
        let mut hasher = crc32fast::Hasher::new();
        let mut bytes = 0;
        let mut buffer = vec![0; 1 << 18];
        loop {
            match read_at(&mut buffer, bytes)? {
                0 => return Ok(Self { crc: hasher.finalize(), bytes }),
                count => {
                    hasher.update(&buffer[..count]);
                    bytes += count as u64;
                }
            }
        }
    }
}

impl Display for Checksum {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "crc32:{:08x}:{}", self.crc, self.bytes)
    }
}

/// Ranges of regular files, end to end.
#[derive(Default)]
pub(super) struct Binary(Vec<Part>);

struct Part {
    file: File,
    start: u64,
    length: u64,
}

impl Binary {
    /// A file from this byte on.
    pub fn within(file: File, start: u64) -> io::Result<Self> {
        let length = file.metadata()?.len().saturating_sub(start);
        Ok(Self(vec![Part { file, start, length }]))
    }

    /// Opens what `in` names. `header` is the header's path, if it has one, and `name` what errors call it.
    pub fn find(named: &str, header: Option<&Path>, checksum: Option<Checksum>, name: &str) -> Result<Self> {
        let open = |part: &str| {
            let path = locate(part, header, checksum).or_else(|| locate(&expand(part)?, header, checksum));
            let path = path.ok_or_else(|| {
                let cause = format!("its binary {part} is missing, or is no regular file");
                Error::input(name, cause, "put it beside the header, or mend in=")
            })?;
            let binary = File::open(&path).and_then(|file| Self::within(file, 0));
            binary.map_err(|error| Error::io(format!("{name}: its binary {}", path.display()), error))
        };
        match open(named) {
            Err(_) if named.contains(';') => {
                let parts = named.split(';').map(str::trim).filter(|part| !part.is_empty()).map(open);
                Ok(Self(parts.collect::<Result<Vec<_>>>()?.into_iter().flat_map(|it| it.0).collect()))
            }
            whole => whole,
        }
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.iter().filter_map(|part| path_of(&part.file)).collect()
    }

    /// Whether any part has been written or moved since this file was. A header that is moved keeps its `mtime`.
    pub fn is_newer_than(&self, other: &Metadata) -> bool {
        let changed = |file: &Metadata| (file.ctime(), file.ctime_nsec());
        let written = |file: &Metadata| (file.mtime(), file.mtime_nsec());
        let is_newer = |file: Metadata| changed(&file) > changed(other) || written(&file) > written(other);
        self.0.iter().any(|part| part.file.metadata().is_ok_and(is_newer))
    }

    /// Its first bytes, up to so many.
    pub fn opening(&self, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(self.length()) as usize];
        self.read_exact_at(&mut bytes, 0).map(|()| bytes)
    }

    /// Leaves out so many bytes at the start.
    pub fn pass_over(&mut self, mut bytes: u64) {
        for part in &mut self.0 {
            let passed = bytes.min(part.length);
            part.start += passed;
            part.length -= passed;
            bytes -= passed;
        }
    }

    pub fn length(&self) -> u64 {
        self.0.iter().map(|part| part.length).sum()
    }

    pub fn read_at(&self, buffer: &mut [u8], mut offset: u64) -> io::Result<usize> {
        for part in &self.0 {
            if offset < part.length {
                let count = (part.length - offset).min(buffer.len() as u64) as usize;
                return part.file.read_at(&mut buffer[..count], part.start + offset);
            }
            offset -= part.length;
        }
        Ok(0)
    }

    pub fn read_exact_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            let count = self.read_at(buffer, offset)?;
            if count == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            buffer = &mut buffer[count..];
            offset += count as u64;
        }
        Ok(())
    }
}

/// Users move and copy pairs, so a name may fit several files. The checksum then tells which is meant.
fn locate(named: &str, header: Option<&Path>, checksum: Option<Checksum>) -> Option<PathBuf> {
    let named = Path::new(named);
    let folder = header.map_or(Path::new("."), folder_of);
    let mut places = vec![folder.join(named), named.into(), folder.join(named.file_name()?)];
    let certain = places.len();
    if let (Some(header), Some(_)) = (header, checksum) {
        let mut renamed = header.as_os_str().to_owned();
        renamed.push("@");
        places.push(renamed.into());
    }
    let mut found: Vec<(usize, Metadata)> = Vec::new();
    for (index, place) in places.iter().enumerate() {
        if let Ok(file) = place.metadata()
            && file.is_file()
            && !found.iter().any(|(_, other)| same_file(&file, other))
        {
            found.push((index, file));
        }
    }
    let indices = || found.iter().map(|(index, _)| *index);
    let first = indices().find(|index| *index < certain);
    let fits =
        |index: &usize| File::open(&places[*index]).and_then(|file| Checksum::of(&file)).ok() == checksum;
    let in_doubt = checksum.is_some() && (found.len() > 1 || first.is_none());
    let index = if in_doubt { indices().find(fits).or(first) } else { first };
    Some(places.swap_remove(index?))
}

/// Replaces `$NAME`, `${NAME}` and a leading `~`; none if a variable is not set.
fn expand(name: &str) -> Option<String> {
    let name = name.strip_prefix("~/").map_or(name.into(), |rest| format!("$HOME/{rest}"));
    let mut pieces = name.split('$');
    let mut expanded = pieces.next()?.to_string();
    for piece in pieces {
        let (variable, rest) = match piece.strip_prefix(['{', '(']) {
            Some(braced) => braced.split_once(['}', ')'])?,
            None => {
                piece.split_at(piece.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(piece.len()))
            }
        };
        expanded += &(std::env::var(variable).ok()? + rest);
    }
    Some(expanded)
}
