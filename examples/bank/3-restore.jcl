/* Prepares a new disk in place of a lost one, and restores the save on it.
   It names no user: on a site that checks them, only SYSADMIN prepares a disk. */
$JOB RESTORE;
VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002);
FILREST INFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001), OUTFILE=BANK.ACCOUNTS;
$ENDJOB;
