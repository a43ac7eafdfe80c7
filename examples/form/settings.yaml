settings:
  title: Fish & "Chips" <shop>
  workers: 4
  debug: true
  admins: [ada, grace]
