! Reads an OBSOUL file of zenith delays and a white list by the rules of HARMONIE's PREGPSSOL, and prints both as CSV.
program obsoul_reader
  implicit none
  character(150) :: line, path
  character(*), parameter :: start = ' 17 1 3110 ', body = '1 11111 0 128', row = '(A,*(:,",",G0))'
  real(8) :: place(3), values(4)
  integer :: date, clock, opening, closing, middle, status, unit

  call get_command_argument(1, path)
  open (newunit=unit, file=path, status='old')
  read (unit, *) date, clock
  print '(I8,I2.2)', date, clock
  do
    read (unit, '(A)', iostat=status) line
    if (status /= 0) exit
    opening = index(line, "'")
    closing = index(line, "'", back=.true.)
    middle = index(line, body)
    if (index(line, start) /= 1 .or. closing - opening /= 9 .or. middle == 0) error stop 'a bad report'
    read (line(len(start) + 1:opening - 1), *) place(1:2)
    read (line(closing + 1:middle - 1), *) date, clock, place(3)
    read (line(middle + len(body):), *) values(1:3)
    print row, line(opening + 1:closing - 1), place, values(1), date, clock, values(2:3)
  end do

  print '(A)', 'LIST'
  call get_command_argument(2, path)
  open (newunit=unit, file=path, status='old')
  do
    read (unit, '(A100)', iostat=status) line
    if (status /= 0) exit
    read (line(10:), *) place, values
    print row, line(1:8), place, values
  end do
end program
