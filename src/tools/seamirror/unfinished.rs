//! Steps that make would take for done, although a binary or a by-product of theirs has gone.

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::makefile::Makefile;
use super::settings::SENSORS;
use crate::cli::par;
use crate::formats::sep::CubeReader;
use crate::{Error, Result};

/// Dates their results 1970, so that make repeats them and nothing is lost until it has.
pub(super) fn mark_for_repeat(folder: &Path, makefile: &Makefile) -> Result<()> {
    let files = fs::read_dir(folder.join("work")).into_iter().flatten().flatten().map(|it| it.path());
    files.filter(|path| is_cube(path) && !is_whole(folder, path)).try_for_each(|path| backdate(&path))?;
    for (by_product, result) in makefile.by_products() {
        let stems = if result.contains('%') { &SENSORS[..] } else { &[""] };
        for stem in stems {
            let [by_product, result] = [by_product, result].map(|name| folder.join(name.replace('%', stem)));
            if result.is_file() && !is_whole(folder, &by_product) {
                backdate(&result)?;
            }
        }
    }
    Ok(())
}

fn is_cube(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "H")
}

/// A cube is whole with its binary, and a par file with the cubes that it names.
fn is_whole(folder: &Path, path: &Path) -> bool {
    if path.extension().is_some_and(|extension| extension == "par") {
        let is_sound = |(_, value): &(String, String)| {
            !is_cube(Path::new(value)) || CubeReader::open(&folder.join(value)).is_ok()
        };
        return par::values_in(path).is_ok_and(|values| values.iter().all(is_sound));
    }
    path.is_file() && (!is_cube(path) || CubeReader::open(path).is_ok())
}

fn backdate(path: &Path) -> Result<()> {
    let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(86_400);
    let dated = File::options().write(true).open(path).and_then(|file| file.set_modified(long_ago));
    dated.map_err(|error| Error::io(path.display(), error))
}
