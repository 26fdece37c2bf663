package wire

import "fmt"

// A FileStatus is the I-O status of COBOL-85. 57 and 91 are GnuCOBOL's.
type FileStatus byte

const (
	StatusOK           FileStatus = 0
	StatusDuplicate    FileStatus = 2
	StatusLength       FileStatus = 4
	StatusAbsent       FileStatus = 5
	StatusNoReel       FileStatus = 7
	StatusAtEnd        FileStatus = 10
	StatusNumberTooBig FileStatus = 14
	StatusSequence     FileStatus = 21
	StatusKeyExists    FileStatus = 22
	StatusNoRecord     FileStatus = 23
	StatusBoundary     FileStatus = 24
	StatusNoFile       FileStatus = 35
	StatusDenied       FileStatus = 37
	StatusLocked       FileStatus = 38
	StatusConflict     FileStatus = 39
	StatusOpen         FileStatus = 41
	StatusNotOpen      FileStatus = 42
	StatusNotRead      FileStatus = 43
	StatusBadLength    FileStatus = 44
	StatusNoNext       FileStatus = 46
	StatusNotInput     FileStatus = 47
	StatusNotOutput    FileStatus = 48
	StatusNotUpdate    FileStatus = 49
	StatusLinage       FileStatus = 57
	StatusUnsupported  FileStatus = 91
)

var fileMeanings = map[FileStatus]string{
	StatusOK:           "done",
	StatusDuplicate:    "another record has the same alternate key",
	StatusLength:       "the record's length is not one that the program describes",
	StatusAbsent:       "the OPTIONAL file was not there",
	StatusNoReel:       "the file is not on tape",
	StatusAtEnd:        "there are no more records",
	StatusNumberTooBig: "the record's number does not fit the RELATIVE KEY",
	StatusSequence:     "the key is out of sequence",
	StatusKeyExists:    "a record has that key already",
	StatusNoRecord:     "no record has that key",
	StatusBoundary:     "the record's number is out of bounds",
	StatusNoFile:       "the file is not there",
	StatusDenied:       "the file does not allow that",
	StatusLocked:       "the file was closed WITH LOCK",
	StatusConflict:     "the program's description conflicts with the file",
	StatusOpen:         "the file is open already",
	StatusNotOpen:      "the file is not open",
	StatusNotRead:      "the last statement on the file was not a successful READ",
	StatusBadLength:    "the record's length is not allowed",
	StatusNoNext:       "there is no next record after the end, or after a READ or START that failed",
	StatusNotInput:     "the file is not open for INPUT or I-O",
	StatusNotOutput:    "the file is not open in a mode that allows WRITE",
	StatusNotUpdate:    "the file is not open for I-O",
	StatusLinage:       "the LINAGE values make no page",
	StatusUnsupported:  "no file here can be as the program describes",
}

// Failed reports whether the statement was unsuccessful.
func (s FileStatus) Failed() bool { return s >= StatusAtEnd }

// String is the two digits and their meaning.
func (s FileStatus) String() string { return fmt.Sprintf("%02d (%s)", byte(s), fileMeanings[s]) }
