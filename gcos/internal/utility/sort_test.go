package utility_test

import (
	"bytes"
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"dps7/gcos"
	"dps7/machine"
)

var sortSeeds = flag.Int("sort-seeds", 8, "how many seeds TestSortAgainstAModel tries")

// smallSite sorts in 32 KiB.
func smallSite(t *testing.T) *site {
	s := newSite(t)
	require.NoError(t, s.Close())
	s.write("site.toml", []byte("memory.buffers_kib = 32\n"))
	s.boot(gcos.Options{})
	return s
}

type sale struct {
	name                   string
	amount, change, serial int
}

func (r sale) line() string {
	amount := fmt.Appendf(nil, "%03d", max(r.amount, -r.amount))
	if r.amount < 0 {
		amount[2] += 'p' - '0'
	}
	return fmt.Sprintf("%s%s%+03d%0*d\n", r.name, amount, r.change, 6+r.serial%90, r.serial)
}

func salesText(sales []sale) string {
	var text strings.Builder
	for _, r := range sales {
		text.WriteString(r.line())
	}
	return text.String()
}

// randomOrder returns parameters of SORT, with the same in Go.
func randomOrder(random *rand.Rand) (params string, compare func(a, b sale) int, wanted func(sale) bool) {
	rank := func(name string) []byte { return []byte(name) }
	if random.IntN(2) == 0 {
		params = ", COLLATE=EBCDIC"
		rank = func(name string) []byte {
			first, _ := charmap.CodePage037.EncodeRune(rune(name[0]))
			second, _ := charmap.CodePage037.EncodeRune(rune(name[1]))
			return []byte{first, second}
		}
	}
	keys := []struct {
		text    string
		compare func(a, b sale) int
	}{
		{"1,2,CHAR", func(a, b sale) int { return bytes.Compare(rank(a.name), rank(b.name)) }},
		{"1,2,UBINARY", func(a, b sale) int { return cmp.Compare(a.name, b.name) }},
		{"3,3,ZONED", func(a, b sale) int { return a.amount - b.amount }},
		{"6,3,LEADSEP", func(a, b sale) int { return a.change - b.change }},
	}
	chosen, descending, list := random.Perm(len(keys))[:1+random.IntN(3)], random.IntN(16), ""
	for _, k := range chosen {
		list += fmt.Sprintf("(%s,%s)", keys[k].text, []string{"ASC", "DESC"}[descending>>k&1])
	}
	compare = func(a, b sale) int {
		for _, k := range chosen {
			if order := keys[k].compare(a, b); order != 0 {
				return order * (1 - 2*(descending>>k&1))
			}
		}
		return 0
	}
	selector := []string{"", "INCLUDE", "OMIT"}[random.IntN(3)]
	if selector != "" {
		params += ", " + selector + "=((3,3,ZONED,GT,(6,3,LEADSEP)) AND (1,2,GE,'A1') OR (6,3,LEADSEP,EQ,-2))"
	}
	return "KEYS=(" + list + ")" + params, compare, func(r sale) bool {
		met := r.amount > r.change && bytes.Compare(rank(r.name), rank("A1")) >= 0 || r.change == -2
		return selector == "" || met == (selector == "INCLUDE")
	}
}

func TestSortAgainstAModel(t *testing.T) {
	s := smallSite(t)
	for seed := range uint64(*sortSeeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		params, compare, wanted := randomOrder(random)
		merging, most := random.IntN(2) == 0, []int{3, 300, 1000, 8000}[seed%4]
		var all []sale
		var names []string
		for i := range 1 + random.IntN(3) {
			sales := make([]sale, random.IntN(most))
			for n := range sales {
				name := []byte{"aA1 "[random.IntN(4)], "zZ91"[random.IntN(4)]}
				sales[n] = sale{string(name), random.IntN(41) - 20, random.IntN(11) - 5, len(all) + n}
			}
			if merging {
				slices.SortStableFunc(sales, compare)
			}
			all, names = append(all, sales...), append(names, fmt.Sprint("IN", i))
			s.load(names[i], salesText(sales))
		}
		all = slices.DeleteFunc(all, func(r sale) bool { return !wanted(r) })
		slices.SortStableFunc(all, compare)

		s.load("OUT", "OLD\n")
		verb, out := map[bool]string{false: "SORT", true: "MERGE"}[merging], []string{"OUT", "IN0"}[random.IntN(2)]
		statement := fmt.Sprintf("%s INFILES=(%s), OUTFILE=%s, %s;", verb, strings.Join(names, ","), out, params)
		require.Regexp(t, fmt.Sprintf(` %d RECORDS? \w+ TO %s`, len(all), out), s.run(statement), "seed %d", seed)
		require.True(t, salesText(all) == s.export(out), "seed %d: %s", seed, statement)
		s.requireNoWorkFile()
	}
}

func (s *site) requireNoWorkFile() {
	files, err := s.VolumeFiles("SYS001")
	require.NoError(s.t, err)
	for _, f := range files {
		require.NotContains(s.t, f.Name, "SYS.WORK")
	}
}

// Each write of the file fails in turn, and then the power does at each write of any.
func TestFailedSortLeavesItsFileAndNoOther(t *testing.T) {
	base, before := smallSite(t), lines(600)
	base.load("A", before)
	rows := slices.Collect(strings.Lines(before))
	slices.Reverse(rows)
	after, spilled := strings.Join(rows, ""), false
	for _, cut := range []bool{false, true} {
		for n, failed := 1, true; failed; n++ {
			s, left := base.fork(t, uint64(n)), n
			if cut {
				s.command(fmt.Sprint("POWER_CUT AFTER=", n))
			} else {
				s.Machine().Inject(func(io machine.IO) error {
					if io.Op != machine.Write || io.Volume != "USR001" {
						return nil
					} else if left--; left == 0 {
						return machine.ErrDevice
					}
					return nil
				})
			}
			failed = s.Command(context.Background(), "SORT A, A, KEYS=((1,6,DESC))", nil) != nil
			if cut {
				files, _ := s.VolumeFiles("SYS001")
				spilled = spilled || slices.ContainsFunc(files, func(f gcos.FileInfo) bool { return strings.HasPrefix(f.Name, "SYS.WORK") })
				s.Close()
				s.host = s.host.AfterPowerCut(uint64(n))
				s.boot(gcos.Options{})
			} else {
				s.requireNoWorkFile()
				s = s.fork(t, 1) // which has no failed disk
			}
			s.requireNoWorkFile()
			got := s.export("A")
			require.True(t, got == after && (cut || !failed) || got == before && failed, "cut %v at %d", cut, n)
			s.Close()
		}
	}
	assert.True(t, spilled, "no cut met a work file")
}

// randomLines reads as so many lines of 100 random letters and digits.
type randomLines struct {
	random *rand.Rand
	left   int
	line   []byte
}

func (r *randomLines) Read(p []byte) (int, error) {
	if len(r.line) == 0 {
		if r.left--; r.left < 0 {
			return 0, io.EOF
		}
		for range 100 {
			r.line = append(r.line, "0123456789ABCDEFGHIJKLMNOPQRSTUV"[r.random.IntN(32)])
		}
		r.line = append(r.line, '\n')
	}
	n := copy(p, r.line)
	r.line = r.line[n:]
	return n, nil
}

// BenchmarkSort sorts a million records of 100 bytes, on real files, into a new file.
func BenchmarkSort(b *testing.B) {
	host, err := machine.OpenFolder(b.TempDir())
	require.NoError(b, err)
	require.NoError(b, gcos.Install(host, machine.WallClock{}))
	system, err := gcos.Boot(host, machine.WallClock{}, gcos.Options{})
	require.NoError(b, err)
	defer system.Close()
	s := &site{System: system, t: b}
	_, err = s.Import(context.Background(), "text", &randomLines{random: rand.New(rand.NewPCG(1, 2)), left: 1_000_000}, "IN")
	require.NoError(b, err)
	for _, c := range [][2]string{{"key10", "(1,10)"}, {"key100", "(1,100)"}, {"two keys", "(50,2,DESC) (20,8,BINARY)"}} {
		b.Run(c[0], func(b *testing.B) {
			b.SetBytes(100_000_000)
			for b.Loop() {
				require.Contains(b, s.run("SORT IN, (OUT, FILESTAT=TEMPRY), KEYS=("+c[1]+");"), "1000000 RECORDS SORTED")
			}
		})
	}
}
