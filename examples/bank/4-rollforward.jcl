/* Applies to the restored file all that was committed since its save. */
$JOB FORWARD, USER=BANK;
ROLLFWD BANK.ACCOUNTS;
$ENDJOB;
