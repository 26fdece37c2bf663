package catalog

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/disk"
)

func TestGenerationNames(t *testing.T) {
	for name, want := range map[string]Reference{
		"A.B":       {Group: "A.B"},
		"A.B*G0030": {Group: "A.B", Number: 30},
		"A.B/G0":    {Group: "A.B", Relative: true},
		"A.B/G+1":   {Group: "A.B", Relative: true, Shifts: 1},
		"A.B/G-12":  {Group: "A.B", Relative: true, Shifts: -12},
	} {
		assert.NoError(t, CheckFile(name), name)
		assert.Equal(t, want, Refer(name), name)
		assert.Equal(t, want.Relative, CheckStored(name) != nil, name)
	}
	for _, name := range []string{"A*", "A/G", "A*G", "A*G0000", "A*G+001", "A*G10000", "A/G1", "A/G+2", "A/G-5000", "/G0", "*G0001", "A./G0", "A/G0/G0", "A*G0001/G-1", "A/X"} {
		assert.Error(t, CheckFile(name), name)
	}
}

func TestGenerationsGoRound(t *testing.T) {
	assert.Equal(t, Generation(1), Generation(0).Plus(1))
	assert.Equal(t, Generation(0), Generation(0).Plus(-1))
	for _, n := range []Generation{1, 2, 5000, LastGeneration} {
		for _, shifts := range []int{-4999, -2, -1, 0, 1} {
			other := n.Plus(shifts)
			assert.True(t, other >= 1 && other <= LastGeneration)
			assert.Equal(t, shifts, other.After(n))
		}
	}
}

func TestUnsoundGroupIsDamage(t *testing.T) {
	for _, generations := range []string{`null`, `{}`, `{"keep":1,"current":-1}`, `{"keep":1,"class":"MT/T9"}`, `{"keep":1,"media":[]}`, `{"keep":1,"dropped":[{}]}`} {
		assert.ErrorIs(t, json.Unmarshal([]byte(`{"type":"GROUP","generations":`+generations+`}`), new(Entry)), disk.ErrDamaged, generations)
	}
}
