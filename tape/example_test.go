package tape_test

import (
	"fmt"
	"io"
	"log"
	"os"

	"dps7/tape"
)

// hostFile makes an *os.File a tape.Image.
type hostFile struct{ *os.File }

func (f hostFile) Size() (int64, error) { return f.Seek(0, io.SeekEnd) }

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	f, err := os.CreateTemp("", "*.het")
	check(err)
	defer os.Remove(f.Name())
	defer f.Close()

	reel, err := tape.Mount(hostFile{f}, tape.MountOptions{Hint: tape.ContainerFor(f.Name())})
	check(err)
	check(reel.Init("TAP001", ""))

	w, err := reel.Create(1, tape.Header{Name: "BANK.CLIENTS", Format: tape.Format{Records: tape.VB, RecordSize: 80}}, nil)
	check(err)
	check(w.Write([]byte("DUPONT")))
	check(w.Write([]byte("MARTIN")))
	check(w.Close())

	r, err := reel.Open(1, tape.ReadOptions{})
	check(err)
	for {
		record, err := r.Read()
		if err == io.EOF {
			break
		}
		check(err)
		fmt.Printf("%s\n", record)
	}
	fmt.Println(reel.Container(), r.File().Name, r.File().Format.Records, r.File().State)
	// Output:
	// DUPONT
	// MARTIN
	// HET BANK.CLIENTS VB complete
}
