/* A distributed matrix and its preconditioner, in plain C types. `petsc.rs` is the caller. */

#include <stdint.h>

#include <petscksp.h>

#if PETSC_VERSION_LT(3, 17, 0) || defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Carom needs PETSc 3.17 or later, for real numbers in double precision"
#endif
#if !defined(PETSC_HAVE_MUMPS)
#error "Carom needs a PETSc that is configured with MUMPS"
#endif

typedef struct {
  Mat matrix;
  PC preconditioner;
  /* Without arrays of their own: each application lends them the caller's. */
  Vec rhs, solution;
} Inverse;

int carom_petsc_start(const char *options) {
  if (PetscInitializeCalled) return 0;
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PetscInitializeNoArguments());
  return 0;
}

int carom_petsc_finish(void) { return PetscInitializeCalled ? (int)PetscFinalize() : 0; }

int carom_petsc_matrix(size_t block, size_t rows, const size_t *offsets, const uint32_t *columns,
                       const double *values, Inverse **handle) {
  Inverse *inverse;
  PetscInt *starts, *indices, count = (PetscInt)rows;
  PetscCheck(offsets[rows] <= (size_t)PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A rank has too many entries for PETSc's integers; use more ranks");
  PetscCall(PetscNew(&inverse));
  *handle = inverse;
  PetscCall(PetscMalloc2(rows + 1, &starts, offsets[rows], &indices));
  for (size_t row = 0; row <= rows; row++) starts[row] = (PetscInt)offsets[row];
  for (size_t at = 0; at < offsets[rows]; at++) indices[at] = (PetscInt)columns[at];

  /* Multigrid takes no matrix of blocks, but one of numbers that knows their size. */
  PetscCall(MatCreate(PETSC_COMM_WORLD, &inverse->matrix));
  PetscCall(MatSetSizes(inverse->matrix, count, count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(inverse->matrix, (PetscInt)block));
  PetscCall(MatSetType(inverse->matrix, MATMPIAIJ));
  PetscCall(MatMPIAIJSetPreallocationCSR(inverse->matrix, starts, indices, values));
  PetscCall(PetscFree2(starts, indices));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, (PetscInt)block, count, PETSC_DECIDE, NULL, &inverse->rhs));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, (PetscInt)block, count, PETSC_DECIDE, NULL, &inverse->solution));
  return 0;
}

/* PETSc wants the vectors orthonormal. One that the supports have made depend on the others is left out. */
int carom_petsc_near_null(Inverse *inverse, size_t count, const double *vectors) {
  Vec *modes;
  MatNullSpace space;
  PetscInt rows, kept = 0;
  PetscCall(VecGetLocalSize(inverse->rhs, &rows));
  PetscCall(VecDuplicateVecs(inverse->rhs, (PetscInt)count, &modes));
  for (size_t k = 0; k < count; k++) {
    PetscScalar *entries, product;
    PetscReal before, after;
    PetscCall(VecGetArray(modes[kept], &entries));
    PetscCall(PetscArraycpy(entries, vectors + k * (size_t)rows, rows));
    PetscCall(VecRestoreArray(modes[kept], &entries));
    PetscCall(VecNorm(modes[kept], NORM_2, &before));
    for (PetscInt earlier = 0; earlier < kept; earlier++) {
      PetscCall(VecDot(modes[kept], modes[earlier], &product));
      PetscCall(VecAXPY(modes[kept], -product, modes[earlier]));
    }
    PetscCall(VecNorm(modes[kept], NORM_2, &after));
    if (after > 1e-6 * before) PetscCall(VecScale(modes[kept++], 1 / after));
  }
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, kept, modes, &space));
  if (kept > 0) PetscCall(MatSetNearNullSpace(inverse->matrix, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscCall(VecDestroyVecs((PetscInt)count, &modes));
  return 0;
}

int carom_petsc_set_up(Inverse *inverse, const char *prefix, int is_symmetric, int *failed) {
  PCFailedReason reason;
  if (is_symmetric) PetscCall(MatSetOption(inverse->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &inverse->preconditioner));
  PetscCall(PCSetOptionsPrefix(inverse->preconditioner, prefix));
  PetscCall(PCSetOperators(inverse->preconditioner, inverse->matrix, inverse->matrix));
  PetscCall(PCSetFromOptions(inverse->preconditioner));
  PetscCall(PCSetUp(inverse->preconditioner));
  PetscCall(PCGetFailedReason(inverse->preconditioner, &reason));
  *failed = reason != PC_NOERROR;
  /* The solver takes this like a singular matrix, and shortens the step. That may mend it, but seldom does. */
  if (reason == PC_FACTOR_OUTMEMORY)
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr,
                           "warning: MUMPS has run out of memory; use more machines, or raise -%smat_mumps_icntl_14 in PETSC_OPTIONS\n",
                           prefix));
  return 0;
}

int carom_petsc_apply(Inverse *inverse, const double *rhs, double *solution) {
  PetscCall(VecPlaceArray(inverse->rhs, rhs));
  PetscCall(VecPlaceArray(inverse->solution, solution));
  PetscCall(PCApply(inverse->preconditioner, inverse->rhs, inverse->solution));
  PetscCall(VecResetArray(inverse->rhs));
  PetscCall(VecResetArray(inverse->solution));
  return 0;
}

int carom_petsc_destroy(Inverse *inverse) {
  PetscCall(PCDestroy(&inverse->preconditioner));
  PetscCall(MatDestroy(&inverse->matrix));
  PetscCall(VecDestroy(&inverse->rhs));
  PetscCall(VecDestroy(&inverse->solution));
  PetscCall(PetscFree(inverse));
  return 0;
}
