! Three tensile tests in one batch, through the Fortran module.
!
!   gfortran fortran_shim/neumat.f90 examples/tensile.f90 -Ltarget/release -lneumat -o tensile
!   LD_LIBRARY_PATH=target/release ./tensile
program tensile
  use, intrinsic :: iso_c_binding
  use neumat
  implicit none
  type(c_ptr) :: model = c_null_ptr
  real(c_double) :: increment(3) = [0.001d0, 0.002d0, 0.003d0], stress(3) = 0
  real(c_double), allocatable :: state(:, :)
  character(len=:), allocatable :: name
  integer :: step, first, count

  call check(neumat_open('dp1000', 1d0, 0, model))
  allocate (state(neumat_state_size(model), 3), source=0d0)
  do step = 1, 10
    call check(neumat_update_batch(model, 3_c_size_t, 1, 0, increment, stress, state))
  end do
  call neumat_state_variable(model, 1, name, first, count)
  print '(a, 3f10.5)', name, state(first, :)
  print '(a, 3f10.3)', 'stress at 1%, 2% and 3% strain', stress
  call neumat_close(model)

contains

  subroutine check(code)
    integer(c_int), intent(in) :: code
    if (code == NEUMAT_OK) return
    print '(a)', neumat_last_error()
    error stop 1
  end subroutine
end program
