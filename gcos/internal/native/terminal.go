package native

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

const (
	sysinIFN = "SYSIN"
	// consoleWidth is where a line for the console or the JOR is cut.
	consoleWidth = 1000
	// mostTold bounds what a program in a loop can put on the console, and mostAsked
	// how often it is given an answer that was supplied in advance.
	mostTold, mostAsked = 10000, 100
	noAnswer            = "NO ANSWER"
)

// terminal is the state of DISPLAY and ACCEPT.
type terminal struct {
	sysin       step.Input
	convert     func([]byte) ([]byte, error)
	accepted    uint64
	exhausted   bool
	told, asked int
	text        []byte
}

// decode returns a program's text as UTF-8, which lasts until the next call.
func (p *program) decode(text []byte) []byte {
	if p.module.Kind != COBOL {
		return text
	}
	p.text = code.Latin1.Decode(p.text[:0], text)
	return p.text
}

func (p *program) encode(what string, text []byte) ([]byte, error) {
	if p.module.Kind != COBOL {
		return text, nil
	}
	encoded, err := code.Latin1.Encode(nil, text)
	if err != nil {
		err = rc.DataErr.Errorf("%s cannot be given to %s: %v", what, p.module.Name, err)
	}
	return encoded, err
}

// shown is text as the console and the JOR take it.
func shown(text []byte) string {
	text = bytes.TrimRight(text, " ")
	if len(text) > consoleWidth {
		return string(code.Printable(nil, text[:consoleWidth])) + "..."
	}
	return string(code.Printable(nil, text))
}

func (p *program) display(op wire.Op, line []byte) error {
	line = p.decode(line)
	switch op {
	case wire.OpPrint:
		return p.step.Job.Print("", bytes.TrimRight(line, " "))
	case wire.OpReport:
		p.step.Job.Report(message.Written.With(shown(line)))
		return nil
	}
	switch p.told++; {
	case p.told <= mostTold:
		p.step.Job.Console(message.Sent.With(p.step.Job, shown(line)))
		return nil
	case p.told == mostTold+1:
		p.step.Report("THE CONSOLE HAS HAD %d LINES FROM THIS STEP: THE REST GO TO ITS SYSOUT", mostTold)
	}
	return p.step.Job.Print("CONSOLE", line)
}

func (p *program) ask(question []byte) (wire.Fields, error) {
	prompt := shown(p.decode(question))
	if prompt != "" {
		prompt = ": " + prompt
	}
	if p.step.Ask == nil {
		return nil, rc.FuncNav.Errorf("%s reads from the console, which only a job can", p.module.Name)
	}
	p.asked++
	answer, err := p.step.Ask(p.step.Context(), step.Question{
		Line:      message.Accept.With(p.step.Job, p.module.Name, prompt),
		Automatic: noAnswer, Final: p.asked > mostAsked,
		// The quotes tell any answer, an empty one too, from none.
		Read: func(text string) (string, error) {
			if _, err := p.encode("the reply", []byte(text)); err != nil {
				return "", err
			}
			return "'" + text + "'", nil
		},
	})
	switch {
	case err != nil:
		return nil, err
	case answer == noAnswer && p.asked > mostAsked:
		return nil, step.Abort.Errorf("%s has read from the console %d times, and nobody is there", p.module.Name, mostAsked)
	case answer == noAnswer:
		return nil, step.Abort.Errorf("%s reads from the console, and nobody is there: attend it, or give --reply ACCEPT=text", p.module.Name)
	}
	p.step.Report("CONSOLE REPLY: %s", shown([]byte(answer)))
	text, err := p.encode("the reply", []byte(strings.TrimSuffix(answer[1:], "'")))
	return wire.Fields{}.Bytes(text), err
}

func (p *program) accept() (wire.Fields, error) {
	card, err := p.nextCard()
	if err == io.EOF {
		if !p.exhausted && p.module.Kind == COBOL {
			p.step.Report("SYSIN HAS ENDED AFTER %s: ACCEPT GIVES BLANKS", message.Count(p.accepted, "RECORD"))
		}
		p.exhausted = true
		return wire.Fields{}.U8(0).Bytes(nil), nil
	}
	return wire.Fields{}.U8(1).Bytes(card), err
}

func (p *program) nextCard() ([]byte, error) {
	if p.exhausted {
		return nil, io.EOF
	}
	if p.sysin == nil {
		f, assigned := p.step.Assigned(sysinIFN)
		if !assigned {
			return nil, rc.IfnUnkn.Errorf("%s accepts from SYSIN, which this step does not ASSIGN", p.module.Name)
		}
		in, err := p.step.Input(f)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", sysinIFN, err)
		}
		p.sysin, p.convert = in, step.Converter(in.Format(), step.TextFormat(""))
	}
	_, card, err := p.sysin.Next()
	if err != nil {
		return nil, err
	}
	p.accepted++
	if card, err = p.convert(card); err == nil {
		card, err = p.encode("the record", card)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.sysin.Where(int64(p.accepted)), err)
	}
	return card, nil
}
