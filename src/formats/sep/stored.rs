//! A cube as it is stored: what its header, or the opening of a NumPy file, says of its samples, and where they lie.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::{Path, PathBuf};

use super::binary::{Binary, Checksum};
use super::byte_order::{self, Finding};
use super::header::{self, Description, MOST_AXES};
use crate::formats::encoding::{Number, SampleFormat};
use crate::formats::numpy::{self, Array, MAGIC};
use crate::formats::staged::path_of;
use crate::{Axis, Error, Header, Result};

/// Where a cube's bytes come from.
pub(super) enum Store {
    Files(Binary),
    Pipe(BufReader<File>),
}

/// What a user should hear of a cube that can be read.
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

pub(super) struct Stored {
    /// Complex samples are a first axis of 2.
    pub header: Header,
    pub encoding: SampleFormat,
    pub store: Store,
    pub checksum: Option<Checksum>,
    /// Whether the binary may have been touched after its header.
    pub is_suspect: bool,
    /// For an array in Fortran's order: its lengths in the file, fastest first, after a 1 or a complex pair's 2.
    pub fortran_shape: Option<Vec<usize>>,
    pub has_sampling: bool,
    /// The files that `in=` names.
    pub binaries: Vec<PathBuf>,
    pub remarks: Vec<Remark>,
}

/// The binaries of the cube in this regular file, which are none if it is packed. None if it is no cube.
pub(crate) fn binaries_of(path: &Path) -> Option<Vec<PathBuf>> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    let mut stream = BufReader::new(file);
    if is_numpy(&mut stream).ok()? {
        return Some(Vec::new());
    }
    let Description { binary, checksum, .. } = header::read(&mut stream, "").ok()?;
    let found = binary
        .and_then(|named| Binary::find(&named, path_of(stream.get_ref()).as_deref(), checksum, "").ok());
    Some(found.map_or(Vec::new(), |binary| binary.paths()))
}

/// The header in this regular file, without a look at its samples. None if there is none.
pub(crate) fn header_of(path: &Path) -> Option<Header> {
    let file = path.is_file().then(|| File::open(path).ok())??;
    header::read(&mut BufReader::new(file), &path.display().to_string()).ok().map(|found| found.header)
}

/// A pipe may have brought only a part of the magic so far.
fn is_numpy(stream: &mut impl BufRead) -> io::Result<bool> {
    stream.fill_buf().map(|first| first.starts_with(MAGIC) || !first.is_empty() && MAGIC.starts_with(first))
}

impl Stored {
    /// Reads up to the samples of an open file or pipe, which errors will call `name`.
    pub fn open(file: File, name: &str) -> Result<Self> {
        let failed = |error| Error::io(name, error);
        let path = path_of(&file);
        let metadata = file.metadata().map_err(failed)?;
        let mut stream = BufReader::new(file);
        let rest = |mut stream: BufReader<File>| -> io::Result<Store> {
            if !metadata.is_file() {
                return Ok(Store::Pipe(stream));
            }
            let start = stream.stream_position()?;
            Binary::within(stream.into_inner(), start).map(Store::Files)
        };
        if is_numpy(&mut stream).map_err(failed)? {
            let array = numpy::read(&mut stream, name)?;
            let header = shaped_as(Header { name: name.into(), ..Header::default() }, &array)?;
            let stored = Self::of_array(header, &array, rest(stream).map_err(failed)?)?;
            return Ok(Self { has_sampling: false, ..stored });
        }
        let found = header::read(&mut stream, name)?;
        let Some(named) = &found.binary else {
            return Self::of_description(found, rest(stream).map_err(failed)?);
        };
        let mut binary = Binary::find(named, path.as_deref(), found.checksum, name)?;
        let binaries = binary.paths();
        let is_suspect = !metadata.is_file() || binary.is_newer_than(&metadata);
        // Samples that we wrote may begin with any bytes.
        let stored = if found.checksum.is_none()
            && binary.opening(MAGIC.len() as u64).map_err(failed)? == MAGIC
        {
            let array =
                numpy::read(&mut &binary.opening(1 << 17).map_err(failed)?[..], &format!("{name}: {named}"))?;
            binary.pass_over(array.start);
            let header = if found.has_shape {
                fitted(found.header, &array, named)
            } else {
                shaped_as(found.header, &array)
            };
            Self::of_array(header?, &array, Store::Files(binary))?
        } else if found.has_shape {
            Self::of_description(found, Store::Files(binary))?
        } else {
            return Err(Error::input(
                name,
                format!("{named} is no NumPy file"),
                "give its shape, as n1= n2= ...",
            ));
        };
        Ok(Self { binaries, is_suspect, ..stored })
    }

    fn new(mut header: Header, encoding: SampleFormat, complex: bool, store: Store) -> Result<Self> {
        let mut remarks = Vec::new();
        if complex {
            header.axes.insert(0, Axis::new(2, 0.0, 1.0).labelled("real, imaginary", ""));
            remarks.push(Remark::Warning(
                "complex samples are read as a new first axis of 2, real and imaginary".into(),
            ));
        }
        header.count()?;
        Ok(Self {
            header,
            encoding,
            store,
            checksum: None,
            is_suspect: false,
            fortran_shape: None,
            has_sampling: true,
            binaries: Vec::new(),
            remarks,
        })
    }

    fn of_description(found: Description, store: Store) -> Result<Self> {
        let mut stored = Self::new(found.header, found.encoding, found.complex, store)?;
        let is_floats = matches!(found.encoding, SampleFormat::Binary { number: Number::F32, .. });
        match (is_floats && !found.has_format).then(|| byte_order::of(&stored.glimpse())) {
            None | Some(Finding::Big) => {}
            Some(Finding::Little) => {
                stored.encoding =
                    SampleFormat::Binary { number: Number::F32, swapped: cfg!(target_endian = "big") };
                let finding = "it has no data_format=, and its samples are plainly little-endian";
                stored.remarks.push(Remark::Note(format!("{finding}, so they are read as native_float")));
            }
            Some(Finding::Either) => {
                let cause = "without data_format= its samples are big-endian, but they look little-endian";
                let remedy = "add data_format=native_float, or xdr_float if they are not";
                return Err(Error::input(&stored.header.name, cause, remedy));
            }
        }
        Ok(Self { checksum: found.checksum, ..stored })
    }

    fn of_array(header: Header, array: &Array, store: Store) -> Result<Self> {
        let is_turned = array.fortran_order && array.lengths.iter().filter(|length| **length > 1).count() > 1;
        let pair = if array.complex { 2 } else { 1 };
        let fortran_shape =
            is_turned.then(|| [pair].into_iter().chain(array.lengths.iter().rev().copied()).collect());
        Ok(Self { fortran_shape, ..Self::new(header, array.encoding, array.complex, store)? })
    }

    /// Some bytes from all over the samples, or from the start of a pipe. A failure will show when they are read.
    fn glimpse(&mut self) -> Vec<u8> {
        const PIECES: u64 = 64;
        let binary = match &mut self.store {
            Store::Pipe(pipe) => return pipe.fill_buf().unwrap_or_default().to_vec(),
            Store::Files(binary) => binary,
        };
        let mut pieces = [[0; 1024]; PIECES as usize];
        for (piece, number) in pieces.iter_mut().zip(0..) {
            binary.read_at(piece, binary.length() / 4 / PIECES * number * 4).ok();
        }
        pieces.concat()
    }
}

/// The header, with the lengths of the array.
fn shaped_as(mut header: Header, array: &Array) -> Result<Header> {
    header.axis_mut(0);
    array.lengths.iter().enumerate().for_each(|(axis, n)| header.axis_mut(axis).n = *n);
    if header.rank() > MOST_AXES {
        return Err(Error::input(&header.name, "it has more than 9 axes", "merge some with reshape"));
    }
    Ok(header)
}

/// A header may merge or split the axes of its array. Any other shape would shear the samples.
fn fitted(header: Header, array: &Array, named: &str) -> Result<Header> {
    let theirs = shaped_as(Header { name: header.name.clone(), ..Header::default() }, array)?;
    let strides = |header: &Header| -> Vec<usize> {
        let products = header.axes.iter().scan(1, |product, axis| {
            *product *= axis.n;
            Some(*product)
        });
        products.filter(|product| *product > 1).collect()
    };
    let splits = |a: &Header, b: &Header| strides(b).iter().all(|stride| strides(a).contains(stride));
    if header.count()? == theirs.count()? && (splits(&header, &theirs) || splits(&theirs, &header)) {
        return Ok(header);
    }
    let cause =
        format!("it is {} samples, and {named} is {}, last index first", header.shape(), theirs.shape());
    Err(Error::input(&header.name, cause, "leave out n1= n2= ..., or transpose the array"))
}
