//! A shell in a folder of its own, with the tools on its path, and measures of cubes.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use seamirror::{Axis, Cube, Header, read_cube, write_cube};

pub struct Shell(tempfile::TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs lines of bash, up to the first that fails.
    pub fn attempt(&self, line: &str) -> Output {
        let tools = Path::new(env!("CARGO_BIN_EXE_seamirror")).parent().unwrap();
        let path = format!("{}:{}", tools.display(), std::env::var("PATH").unwrap());
        let mut bash = Command::new("bash");
        bash.args(["-e", "-o", "pipefail", "-c", line]).current_dir(self.0.path()).stdin(Stdio::null());
        bash.env("HOME", self.0.path());
        bash.env("PATH", path).env_remove("DATAPATH").env_remove("MAKELEVEL").output().unwrap()
    }

    fn succeed(&self, line: &str) -> Output {
        let done = self.attempt(line);
        assert!(done.status.success(), "{line}\n{}", String::from_utf8_lossy(&done.stderr));
        done
    }

    /// The standard output of a line that must succeed.
    pub fn run(&self, line: &str) -> Vec<u8> {
        self.succeed(line).stdout
    }

    /// The standard error of a line that must succeed.
    pub fn messages(&self, line: &str) -> String {
        String::from_utf8_lossy(&self.succeed(line).stderr).into()
    }

    /// The cube that a line writes to standard output.
    pub fn cube(&self, line: &str) -> Cube {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, self.run(line)).unwrap();
        read_cube(&file).unwrap()
    }

    /// The standard error of a line that must fail in an orderly way.
    pub fn fail(&self, line: &str) -> String {
        let done = self.attempt(line);
        let message = String::from_utf8_lossy(&done.stderr).into_owned();
        let orderly = matches!(done.status.code(), Some(1 | 2)) && !message.contains("panicked");
        assert!(orderly, "{line}\n{}\n{message}", done.status);
        message
    }

    pub fn put(&self, name: &str, cube: &Cube) {
        write_cube(self.path(name), cube).unwrap();
    }

    pub fn text(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Cube {
        read_cube(self.path(name)).unwrap()
    }
}

/// A cube on axes of `(n, o, d)`, whose samples are a function of their coordinates.
pub fn cube(axes: &[(usize, f64, f64)], mut value: impl FnMut(&[f64]) -> f64) -> Cube {
    let header = Header::new(axes.iter().map(|&(n, o, d)| Axis::new(n, o, d)).collect());
    let mut coordinates = vec![0.0; axes.len()];
    let sample = |mut index: usize| {
        for (coordinate, axis) in coordinates.iter_mut().zip(&header.axes) {
            (*coordinate, index) = (axis.at(index % axis.n), index / axis.n);
        }
        value(&coordinates) as f32
    };
    let samples = (0..header.count().unwrap()).map(sample).collect();
    Cube::new(header, samples).unwrap()
}

pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum()
}

/// The norm of the difference over the norm of what is wanted.
pub fn error(got: &[f32], want: &[f32]) -> f64 {
    assert_eq!(got.len(), want.len());
    let difference: Vec<f32> = got.iter().zip(want).map(|(got, want)| got - want).collect();
    (dot(&difference, &difference) / dot(want, want)).sqrt()
}

/// The cosine of the angle between two cubes.
pub fn correlation(a: &[f32], b: &[f32]) -> f64 {
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

/// Samples spread evenly from -1 to 1.
pub fn noise(seed: u64, count: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| 2.0 * random.f32() - 1.0).collect()
}
