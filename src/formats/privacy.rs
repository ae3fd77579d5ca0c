//! Permissions that let no one read a new file who could not read another.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// Gives a file the group of another, and of that one's permissions those in `mask`.
/// Some file systems have neither to keep, so a failure is passed over.
pub(super) fn imitate(file: &File, model: &Metadata, mask: u32) {
    let has_group = file.metadata().is_ok_and(|own| own.gid() == model.gid());
    let mode = model.mode() & mask;
    // Members of some other group get no more than everyone does.
    let mode = match has_group || fchown(file, None, Some(model.gid())).is_ok() {
        true => mode,
        false => mode & !GROUP | mode & (mode & OTHERS) << 3,
    };
    file.set_permissions(Permissions::from_mode(mode)).ok();
}

/// The permissions that a file at `path` may have, given those of the folders that hide only `hidden`.
pub(super) fn mask_of_folders(hidden: &Path, path: &Path) -> u32 {
    let folders = hidden.ancestors().skip(1).filter(|folder| !path.starts_with(folder));
    let modes = folders.filter_map(|folder| Some(folder.metadata().ok()?.mode()));
    modes.fold(0o666, |mask, mode| match (mode & 0o010, mode & 0o001) {
        (0, 0) => mask & !GROUP & !OTHERS,
        (_, 0) => mask & !OTHERS,
        _ => mask,
    })
}
