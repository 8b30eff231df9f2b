//! The solver's own utility routines, found at run time so that the library has no unresolved symbol.
//! This is the only code that depends on the operating system.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::PathBuf;

#[cfg(unix)]
fn find(name: &CStr) -> Option<*mut c_void> {
    // SAFETY: `name` ends in a zero, and RTLD_DEFAULT is always a valid handle.
    let address = unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) };
    (!address.is_null()).then_some(address)
}

/// Windows has no process-wide symbol table to ask.
#[cfg(not(unix))]
fn find(_: &CStr) -> Option<*mut c_void> {
    None
}

/// The job's folder. Abaqus runs in a scratch folder, and tells through `GETOUTDIR`.
pub(super) fn job_folder() -> PathBuf {
    let Some(address) = find(c"getoutdir_").or_else(|| find(c"vgetoutdir_")) else { return ".".into() };
    let (mut folder, mut length) = ([b' '; 256], 0);
    // SAFETY: the routine is `GETOUTDIR(OUTDIR, LENOUTDIR)` with a CHARACTER*256, whose length Fortran passes last.
    unsafe {
        let routine: unsafe extern "C" fn(*mut c_char, *mut c_int, usize) = std::mem::transmute(address);
        routine(folder.as_mut_ptr().cast(), &mut length, folder.len());
    }
    String::from_utf8_lossy(&folder[..length.clamp(0, 256) as usize]).trim_end().into()
}

/// Ends the process: in Abaqus through its own routine, which closes its files and stops its other ranks.
pub(super) fn exit() -> ! {
    if let Some(address) = find(c"xit_").or_else(|| find(c"xplb_exit_")) {
        // SAFETY: both routines take no argument.
        unsafe { std::mem::transmute::<*mut c_void, unsafe extern "C" fn()>(address)() };
    }
    std::process::exit(1)
}
