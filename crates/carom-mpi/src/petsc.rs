//! PETSc's preconditioners, through `petsc.c`. That file is compiled against PETSc's own headers, so any width of its integers will do.
#![expect(unsafe_code, reason = "PETSc is a C library")]

use std::ffi::{CStr, c_char, c_int, c_void};

use carom_ranks::{Inverse, Inversion, Rows};

/// Its options. Those in the environment's `PETSC_OPTIONS` overrule them.
const OPTIONS: &CStr = c"-no_signal_handler -options_left 0 \
    -multigrid_pc_type gamg -multigrid_pc_gamg_threshold 0 -multigrid_pc_gamg_coarse_eq_limit 500 \
    -multigrid_mg_coarse_sub_pc_factor_shift_type positive_definite \
    -cholesky_pc_type cholesky -cholesky_pc_factor_mat_solver_type mumps -cholesky_mat_mumps_icntl_14 100 \
    -lu_pc_type lu -lu_pc_factor_mat_solver_type mumps -lu_mat_mumps_icntl_14 200";

// Each returns PETSc's error code.
unsafe extern "C" {
    fn carom_petsc_start(options: *const c_char) -> c_int;
    fn carom_petsc_finish() -> c_int;
    fn carom_petsc_matrix(
        block: usize,
        rows: usize,
        offsets: *const usize,
        columns: *const u32,
        values: *const f64,
        handle: *mut *mut c_void,
    ) -> c_int;
    fn carom_petsc_near_null(handle: *mut c_void, count: usize, vectors: *const f64) -> c_int;
    fn carom_petsc_set_up(
        handle: *mut c_void,
        prefix: *const c_char,
        is_symmetric: c_int,
        failed: *mut c_int,
    ) -> c_int;
    fn carom_petsc_apply(handle: *mut c_void, rhs: *const f64, solution: *mut f64) -> c_int;
    fn carom_petsc_destroy(handle: *mut c_void) -> c_int;
}

/// An error may be of one rank alone, as when its memory runs out, and the others would wait for ever. A panic ends them all.
fn check(code: c_int) {
    assert!(code == 0, "PETSc has failed with the error {code}, which it describes above");
}

/// Ends PETSc, if it has been started.
pub(crate) fn finish() {
    // SAFETY: it takes nothing, and does nothing unless PETSc is running.
    check(unsafe { carom_petsc_finish() });
}

/// A matrix with its preconditioner.
pub(crate) struct Preconditioner {
    handle: *mut c_void,
    rows: usize,
    has_failed: bool,
}

// SAFETY: PETSc ties no object to a thread. Only one thread of a rank runs the solver at a time, and `&self` reaches no PETSc object.
unsafe impl Send for Preconditioner {}
// SAFETY: as above.
unsafe impl Sync for Preconditioner {}

impl Preconditioner {
    /// It is collective.
    pub(crate) fn new(
        Rows { block, offsets, columns, values }: Rows,
        inversion: Inversion,
    ) -> Self {
        let (rows, mut handle, mut failed) = (offsets.len() - 1, std::ptr::null_mut(), 0);
        assert!(
            offsets.is_sorted() && offsets[rows] == columns.len() && columns.len() == values.len()
        );
        // SAFETY: the text ends with a zero. The arrays have the lengths just checked, and are copied.
        unsafe {
            check(carom_petsc_start(OPTIONS.as_ptr()));
            check(carom_petsc_matrix(
                block,
                rows,
                offsets.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
                &raw mut handle,
            ));
        }
        drop((offsets, columns, values));
        let (prefix, is_symmetric) = match inversion {
            Inversion::Multigrid(modes) => {
                let vectors = modes.concat();
                assert_eq!(vectors.len(), modes.len() * rows);
                // SAFETY: the handle is live, and each vector has its rows. They are copied.
                check(unsafe { carom_petsc_near_null(handle, modes.len(), vectors.as_ptr()) });
                (c"multigrid_", true)
            }
            Inversion::Cholesky => (c"cholesky_", true),
            Inversion::Lu => (c"lu_", false),
        };
        // SAFETY: the handle is live, and the text ends with a zero.
        check(unsafe {
            carom_petsc_set_up(handle, prefix.as_ptr(), is_symmetric.into(), &raw mut failed)
        });
        Self { handle, rows, has_failed: failed != 0 }
    }

    /// Whether this rank knows that it cannot be applied.
    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed
    }
}

impl Inverse for Preconditioner {
    fn apply(&mut self, rhs: &[f64], solution: &mut [f64]) {
        assert!(rhs.len() == self.rows && solution.len() == self.rows);
        // SAFETY: the handle is live, both have its rows, and PETSc lets go of them before it returns.
        check(unsafe { carom_petsc_apply(self.handle, rhs.as_ptr(), solution.as_mut_ptr()) });
    }
}

impl Drop for Preconditioner {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        check(unsafe { carom_petsc_destroy(self.handle) });
    }
}
