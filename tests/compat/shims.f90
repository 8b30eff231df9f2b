! Calls the module, UMAT and VUMAT on the stored model.
program shims
  use, intrinsic :: iso_c_binding
  use neumat
  implicit none
  character(len=80) :: cmname = 'FITTED'
  character(len=:), allocatable :: name
  type(c_ptr) :: model
  double precision :: de(6), s(6), v(47), d(6, 6), eye(3, 3), z(9), out(9), pnewdt, sse, spd
  integer :: step, first, width, i
  external umat, vumat

  eye = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  de = [(4d-4*cos(2d0*i), i=1, 6)]
  z = 0
  if (neumat_open('nothing', 1d0, 0, model) /= NEUMAT_ERROR) error stop
  if (len(neumat_last_error()) == 0) error stop
  if (neumat_open('fitted', 1d0, 0, model) /= NEUMAT_OK) error stop
  call neumat_state_variable(model, 2, name, first, width)
  print *, neumat_state_size(model), first, width
  s = 0; v = 0
  do step = 1, 20
    if (neumat_update(model, 3, 3, de, s, v, d) /= NEUMAT_OK) error stop
    if (neumat_update_batch(model, 1_c_size_t, 3, 3, de, s, v) == NEUMAT_RETRY) error stop
  end do
  if (neumat_rotate_state(model, eye, v) /= NEUMAT_OK) error stop
  call neumat_close(model)
  print '(6f12.4)', s

  s = 0; v = 0; spd = 0; pnewdt = 1d36
  do step = 1, 40
    call umat(s, v, d, sse, spd, out(1), out(2), out, out, out(3), z, de, [1d0, 1d0], 1d0, 0d0, 0d0, z, z, cmname, 3, 3, &
              6, 47, [1d0], 1, z, eye, pnewdt, 1d0, eye, eye, 1, 1, 1, 1, [1], 1)
  end do
  print '(6f12.4)', s
  print *, sse, spd

  call explicit(3, [1d0])
  call explicit(1, [1d0])
  call explicit(1, [1d0, 0d0, 0d0])
  call explicit(1, [1d0, 0d0, 1d0])

contains

  subroutine explicit(nshr, props)
    integer, intent(in) :: nshr
    double precision, intent(in) :: props(:)
    double precision :: strain(6), old(6), new(6), old_state(47), new_state(47), energies(4)
    new = 0; new_state = 0; energies = 0
    do step = 1, 40
      strain = de; old = new; old_state = new_state; energies(1:2) = energies(3:4)
      call vumat(1, 3, nshr, 47, 0, size(props), [0], 1d0, 1d0, [1d0], cmname, z, z, props, [1d0], strain, z, z, z, z, z, &
                 old, old_state, energies(1), energies(2), z, z, z, z, new, new_state, energies(3), energies(4))
    end do
    print '(6f12.4)', new(:3 + nshr)
    print *, energies(3:4)
  end subroutine
end program
