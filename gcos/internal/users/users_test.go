package users

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"dps7/internal/thorough"
	"dps7/jcl"
)

func registryWith(password string) *Registry {
	r := &Registry{}
	r.site.Store(&Site{
		Check:    CheckProjects,
		Projects: map[string]Project{"P": {Name: "P"}},
		Users:    map[string]User{"ANN": {Name: "ANN", Projects: []string{"P"}, Password: NewHash(password)}},
	})
	return r
}

func TestHashesAreSaltedAndCarryTheirParameters(t *testing.T) {
	a, b := NewHash("Sloe"), NewHash("Sloe")
	assert.NotEqual(t, a, b)
	assert.True(t, a.matches("Sloe") && b.matches("Sloe"))
	assert.False(t, a.matches("sloe") || a.matches("Sloe ") || a.matches(""))
	// The first 15 bytes of a test vector of RFC 7914, section 11.
	known := Hash("#1.1." + encoding.EncodeToString([]byte("salt")) + "." + encoding.EncodeToString([]byte("\x55\xac\x04\x6e\x56\xe3\x08\x9f\xec\x16\x91\xc2\x25\x44\xb6")))
	assert.True(t, known.matches("passwd"))
	assert.False(t, Hash(strings.Replace(string(a), ".20000.", ".2000000000.", 1)).Valid())
}

func TestNeitherAHashNorATicketLogsOn(t *testing.T) {
	r := registryWith("SLOE")
	hash := r.Site().Users["ANN"].Password
	admits := func(password string, job Digest) bool {
		_, err := r.Admit(Claim{Identity: Identity{User: "ANN"}, Password: password, Job: job})
		return err == nil
	}
	job := Digest("A")
	assert.True(t, admits("SLOE", nil))
	assert.False(t, admits("GIN", nil), "once the right one is remembered")
	assert.True(t, admits(hash.ticket(job), job))
	assert.False(t, admits(hash.ticket(job), Digest("B")) || admits(hash.ticket(nil), nil))
	assert.False(t, admits(string(hash), job) || admits(string(hash), nil) || admits(voidTicket, job))
}

func TestANameIsCheckedEvenWhenNothingIsValidated(t *testing.T) {
	var r *Registry
	who, err := r.Admit(Claim{})
	require.NoError(t, err)
	assert.Equal(t, Identity{Operator, Operator, Operator}, who)
	_, err = r.Admit(Claim{Identity: Identity{Project: "A B"}})
	assert.EqualError(t, err, "the name of a project has 1 to 31 letters, digits, - or _")
}

func TestSealLeavesDataAlone(t *testing.T) {
	for _, cards := range []string{
		"       MOVE PASSWORD TO JOB-PASSWORD.\n       IF PASSWORD = 'ABC' GO TO CRU.\n",
		"JOB CLERK password=hunter2\nGET index.html password=x\n",
		"$JOB PASSWORDS, USER=PASSWORD, PRIORITY=1;   \nREPORT 'PASSWORD=X';\nPRINT INFILE=MY.PASSWORD;\n$ENDJOB;\n",
		"CRP PASSWORD; CRU PASSWORD.PASSWORD DFLT; MDU P.A PASSWORD='';\n",
		"CRU BOURGEOIS 1998\nPASSWORD REMINDERS SENT 4\n",
		"\xff\xfe JOB \x00\n\n",
	} {
		sealed, err := registryWith("X").Seal(t.Context(), []byte(cards), false)
		require.NoError(t, err)
		assert.Equal(t, Sealed{Text: []byte(cards)}, sealed, cards)
	}
}

func TestAnyPasswordSurvivesItsSeal(t *testing.T) {
	passwords := rapid.StringOfN(rapid.RuneFrom([]rune("aZ1 ';,=()/*&$é‘\"")), 1, MaxPassword, -1).Filter(func(s string) bool { return CheckPassword(s) == nil })
	for seed := range thorough.Pick(12, 200) {
		password := passwords.Example(seed)
		cards := "CRU P.A PASSWORD='" + strings.ReplaceAll(password, "'", "''") + "' DFLT;CRU P.B;\n"
		assert.Equal(t, "CRU P.A PASSWORD=******** DFLT;CRU P.B;\n", Mask(cards))
		sealed, err := (*Registry)(nil).Seal(t.Context(), []byte(cards), seed%2 == 0)
		require.NoError(t, err)
		statements, err := jcl.Parse("", string(sealed.Text))
		require.NoError(t, err)
		require.Len(t, statements, 2)
		assert.True(t, Hash(statements[0].Params[1].Text).matches(password))
		again, err := (*Registry)(nil).Seal(t.Context(), sealed.Text, true)
		require.NoError(t, err)
		assert.Equal(t, Sealed{Text: sealed.Text}, again)
	}
}

func TestAnyTextKeepsItsLines(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"PASSWORD", "pw", "=", "=", " ", "\n", "'", "‘", "(", ")", ";", ",", "/*", "*/", "\nCRU A.B ", "\n$JOB J ", "é", "\xff", "x", strings.Repeat(" ", 62) + "00000010\n"})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(pieces, 0, 30).Draw(t, "pieces"), "") + "\n"
		sealed, err := (*Registry)(nil).Seal(t.Context(), []byte(text), rapid.Bool().Draw(t, "commands"))
		require.NoError(t, err)
		assert.Equal(t, strings.Count(text, "\n"), strings.Count(string(sealed.Text), "\n"))
		assert.Equal(t, strings.Count(text, "\n"), strings.Count(Mask(text), "\n"))
		line := strings.ReplaceAll(strings.ToValidUTF8(text, "?"), "\n", " ")
		e := ConcealValue(&jcl.Error{Pos: jcl.Pos{Col: rapid.IntRange(0, 40).Draw(t, "col")}, Source: line})
		assert.Equal(t, utf8.RuneCountInString(line), utf8.RuneCountInString(e.Source))
	})
}
