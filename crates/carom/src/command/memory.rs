//! When freed memory goes back to the system, in a build with MPI.
//!
//! Each rank works through the whole mesh before it keeps its part. glibc would hold on to most of what that frees: a third of a
//! rank's peak, on four ranks. A library that comes with PETSc may even have told it to give back nothing.

/// Gives back every large block that is freed from now on.
pub(super) fn give_back() {
    set_threshold(256 << 10);
}

/// Keeps such blocks again, since the steps would else fetch their vectors anew each time.
pub(super) fn keep() {
    set_threshold(16 << 20);
}

#[cfg(all(feature = "mpi", target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "only the C library can be told")]
fn set_threshold(bytes: libc::c_int) {
    // SAFETY: these take plain numbers, and the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 1 << 16);
        libc::mallopt(libc::M_MMAP_THRESHOLD, bytes);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * bytes);
    }
}

#[cfg(not(all(feature = "mpi", target_os = "linux", target_env = "gnu")))]
fn set_threshold(_: i32) {}
