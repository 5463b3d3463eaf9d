! Reads little_r with the edit descriptors of WRFDA's obsproc, and prints one line for each report and level.
! A level's line ends with the flag of its temperature.
program little_r_reader
  implicit none
  character(40) :: id, name, platform, source
  character(20) :: date
  real(8) :: latitude, longitude, elevation, surface(14), level(10)
  integer :: counts(5), seconds, day, surface_flags(14), level_flags(10), tail(3), status, i
  logical :: switches(3)

  do
    read (*, '(2F20.5,4A40,F20.5,5I10,3L10,2I10,A20,14(F13.5,I7))', iostat=status) latitude, longitude, id, name, &
      platform, source, elevation, counts, switches, seconds, day, date, &
      (surface(i), surface_flags(i), i=1, 14)
    if (is_iostat_end(status)) exit
    if (status /= 0) error stop 'a bad header'
    print '(A,3(",",A),4(",",F0.5),",",I0)', 'report', trim(adjustl(id)), platform(4:6), trim(adjustl(date)), &
      latitude, longitude, elevation, surface(14), surface_flags(14)
    do
      read (*, '(10(F13.5,I7))') (level(i), level_flags(i), i=1, 10)
      if (level(1) == -777777 .and. level(2) == -777777) exit
      print '(A,10(",",F0.5),",",I0)', 'level', level, level_flags(3)
    end do
    read (*, '(3I7)') tail
  end do
end program
