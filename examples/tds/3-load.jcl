/* Loads the running TDS with no network, and checks the bank against what the
   terminals were told. */
$JOB LOAD, USER=BANK;
BANKLOAD DC, TERMINALS=300, COUNT=20000, LEDGER=(LEDGER, FILESTAT=TEMPRY);
BANKAUDIT DC, LEDGER=(LEDGER, FILESTAT=TEMPRY);
$ENDJOB;
