package gcos_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"dps7/gcos"
)

// A test can boot a site in memory, run a deck and read a file.
func Example() {
	system, err := gcos.BootInMemory(gcos.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer system.Close()
	results, err := system.Run(context.Background(), `$JOB LOAD, USER=DEMO;
PREALLOC DEMO.FRUIT, UFAS=(INDEXED=(RECSIZE=20, KEYLOC=1, KEYSIZE=2));
CREATE INFILE=*CARDS, OUTFILE=DEMO.FRUIT;
$INPUT CARDS;
02 PEAR
01 APPLE
$ENDINPUT;
$ENDJOB;`)
	fmt.Println(results[0].Aborted, err)
	if _, err := system.Export(context.Background(), "DEMO.FRUIT", os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// false <nil>
	// 01 APPLE
	// 02 PEAR
}
