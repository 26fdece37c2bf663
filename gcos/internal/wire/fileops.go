package wire

import "encoding/binary"

// The file operations. Each is a FileRequest, and unless it is Quiet its answer is a
// FileReply under the same Op. The other implementation is cobol/runtime/filelink.c.
const (
	// FileDeclare gives a file number a name, in Data, by which a repeated step finds
	// it again. A number that is not declared is its own name.
	FileDeclare  Op = 1 + iota
	FileOpen        // Option is an OpenMode, and Data a FileDescription
	FileClose       // Option is a Closing
	FileRead        // by Number, or by the key Index in Data
	FileNext        // in the order of the last FileRead or FileStart
	FilePrevious    //
	FileStart       // Option is a Relation to Number, or to the start of the key Index in Data
	FileWrite       // for a sequential file, Option is an Advancing and Number its lines
	FileRewrite     //
	FileDelete      // by Number, or by the primary key in Data
	FileErase       // DELETE FILE; Data is a FileDescription
	FileSettle      // does nothing but give back the records that were not taken
	FileFail        // ends the step for the file's last status, in the statement that Data may name
	FileRefuse      // ends the step for calling the host file routine that Data names

	// LastFileOp is the highest Op that is kept for files.
	LastFileOp Op = 63
)

// An OpenMode is that of an OPEN statement.
type OpenMode byte

const (
	OpenInput OpenMode = 1 + iota
	OpenOutput
	OpenUpdate // I-O
	OpenExtend
)

// A Closing is the form of a CLOSE statement.
type Closing byte

const (
	CloseNormal Closing = iota
	CloseLock
	CloseNoRewind
	CloseReel
	CloseCancel // the program is cancelled, and its file forgotten
)

// A Relation is the condition of a START statement.
type Relation byte

const (
	StartEqual Relation = 1 + iota
	StartLess
	StartNotGreater
	StartGreater
	StartNotLess
	StartFirst
	StartLast
)

// Advancing is how a WRITE statement moves the paper.
type Advancing byte

const (
	NoAdvancing Advancing = iota
	AfterLines
	BeforeLines
	AfterPage
	BeforePage
)

// FileFlags qualify a request.
type FileFlags byte

const (
	// Quiet asks for no reply, because a Promise has made the status certain.
	Quiet FileFlags = 1 << iota
	// ReadAhead lets FileNext answer with more than one record.
	ReadAhead
	// NoLock keeps a read under OpenUpdate from locking as if to rewrite.
	NoLock
	// WithLinage says that the request has a Linage.
	WithLinage
	// NoRecord makes a FileWrite only move the paper.
	NoRecord
)

// A Linage is the logical page of a printer file, in lines.
type Linage struct{ Body, Footing, Top, Bottom int32 }

// A FileRequest is the body of every file operation.
type FileRequest struct {
	File uint32 // chosen by the program
	// Taken counts the records after the first of the last reply that the program has read.
	Taken  uint32
	Flags  FileFlags
	Option byte
	Index  byte   // among the description's keys
	Number uint64 // of a record in a relative file
	Linage Linage
	Data   []byte
}

// Append adds the request to a body.
func (r *FileRequest) Append(f Fields) Fields {
	f = f.U32(r.File).U32(r.Taken).U8(byte(r.Flags)).U8(r.Option).U8(r.Index).U64(r.Number)
	if l := r.Linage; r.Flags&WithLinage != 0 {
		f = f.U32(uint32(l.Body)).U32(uint32(l.Footing)).U32(uint32(l.Top)).U32(uint32(l.Bottom))
	}
	return append(f, r.Data...)
}

// Parse undoes Append. Data is part of the body.
func (r *FileRequest) Parse(body []byte) error {
	// One comes with every record, so the fixed part is read without a Parser.
	const fixed = 19
	if len(body) < fixed {
		return ErrGarbled
	}
	le, p := binary.LittleEndian, Parser{Rest: body[fixed:]}
	r.File, r.Taken, r.Number, r.Linage = le.Uint32(body), le.Uint32(body[4:]), le.Uint64(body[11:]), Linage{}
	r.Flags, r.Option, r.Index = FileFlags(body[8]), body[9], body[10]
	if r.Flags&WithLinage != 0 {
		r.Linage = Linage{int32(p.U32()), int32(p.U32()), int32(p.U32()), int32(p.U32())}
	}
	r.Data = p.Rest
	return p.Err()
}

// A Promise says which requests will have status 00, and so may be Quiet. It lasts
// until the next reply for the file, or any FileOpen, commit or rollback.
type Promise byte

const (
	NoPromise Promise = iota
	// AnyWrite covers a FileWrite of a length that the description allows.
	AnyWrite
	// RisingWrite covers such a write, if its key is above the last.
	RisingWrite
	// NumberedWrite covers such a write, if the next number is within MaxNumber.
	NumberedWrite
	// SameRewrite covers a FileRewrite of the record just read, with its length and keys.
	SameRewrite
)

// A FileReply answers a FileRequest.
type FileReply struct {
	Status    FileStatus
	Mode      OpenMode // of the last FileOpen
	Promise   Promise
	EndOfPage bool
	Line      uint32 // LINAGE-COUNTER
	Number    uint64 // of the record written to a relative file
	// Rest is the FileRecords that were read, or after a FileOpen that succeeds the
	// FileDescription in force. After a failure it is the cause, in words.
	Rest []byte
}

// Append adds all of the reply but Rest to a body.
func (r *FileReply) Append(f Fields) Fields {
	return f.U8(byte(r.Status)).U8(byte(r.Mode)).U8(byte(r.Promise)).U8(fileBit(r.EndOfPage)).U32(r.Line).U64(r.Number)
}

// Parse reads a reply. Rest is part of the body.
func (r *FileReply) Parse(body []byte) error {
	p := Parser{Rest: body}
	*r = FileReply{Status: FileStatus(p.U8()), Mode: OpenMode(p.U8()), Promise: Promise(p.U8()), EndOfPage: p.U8() != 0, Line: p.U32(), Number: p.U64()}
	r.Rest = p.Rest
	return p.Err()
}

// A FileRecord is one that was read.
type FileRecord struct {
	Status FileStatus
	Number uint64 // from 1, unless the file is indexed
	Data   []byte
}

// Append adds the record to a body.
func (r *FileRecord) Append(f Fields) Fields { return f.U8(byte(r.Status)).U64(r.Number).Bytes(r.Data) }

// FileRecord takes a record off a reply's Rest.
func (p *Parser) FileRecord() FileRecord { return FileRecord{FileStatus(p.U8()), p.U64(), p.Bytes()} }

// An Organization is that of a SELECT clause.
type Organization byte

const (
	// AsLabelled takes the organization, the lengths and the keys from the file.
	AsLabelled Organization = iota
	Sequential
	LineSequential
	Relative
	Indexed
)

// A FileKey is a field of the record.
type FileKey struct {
	Offset, Size int
	Duplicates   bool
}

// A FileDescription is what a program says of a file.
type FileDescription struct {
	Name         string // the program's own, for messages
	Assign       string // the ifn, as ASSIGN TO gives it
	Organization Organization
	// ByKey is ACCESS RANDOM or DYNAMIC.
	ByKey    bool
	Optional bool
	// Depending says that the program is told each record's length.
	Depending         bool
	Shortest, Longest int
	// MaxNumber is the most that the RELATIVE KEY holds, or zero for no limit.
	MaxNumber uint64
	Keys      []FileKey // the primary first
	// Unsupported names a clause of the description that no file here can have.
	Unsupported string
}

// Append adds the description to a body.
func (d *FileDescription) Append(f Fields) Fields {
	f = f.String(d.Name).String(d.Assign).U8(byte(d.Organization)).U8(fileBit(d.ByKey)).U8(fileBit(d.Optional)).U8(fileBit(d.Depending))
	f = f.U32(uint32(d.Shortest)).U32(uint32(d.Longest)).U64(d.MaxNumber).U8(byte(len(d.Keys)))
	for _, k := range d.Keys {
		f = f.U32(uint32(k.Offset)).U32(uint32(k.Size)).U8(fileBit(k.Duplicates))
	}
	return f.String(d.Unsupported)
}

// Parse undoes Append.
func (d *FileDescription) Parse(body []byte) error {
	p := Parser{Rest: body}
	*d = FileDescription{
		Name: p.String(), Assign: p.String(), Organization: Organization(p.U8()), ByKey: p.U8() != 0, Optional: p.U8() != 0, Depending: p.U8() != 0,
		Shortest: int(p.U32()), Longest: int(p.U32()), MaxNumber: p.U64(),
	}
	for range p.U8() {
		d.Keys = append(d.Keys, FileKey{int(p.U32()), int(p.U32()), p.U8() != 0})
	}
	if d.Unsupported = p.String(); d.Organization > Indexed {
		return ErrGarbled
	}
	return p.Err()
}

func fileBit(b bool) byte {
	if b {
		return 1
	}
	return 0
}
