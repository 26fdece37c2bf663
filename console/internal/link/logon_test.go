package link

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func TestParseLogon(t *testing.T) {
	c, err := ParseLogon(" ann, project = PAY BILLING=B1 password='it''s; x' ")
	require.NoError(t, err)
	assert.Equal(t, gcos.Credentials{User: "ann", Project: "PAY", Billing: "B1", Password: "it's; x", Session: c.Session}, c)
	assert.NotEqual(t, Nobody().Session, c.Session)
	for _, text := range []string{"", "PASSWORD=MEDLAR", "ANN MEDLAR", "ANN PASWORD=MEDLAR", "ANN PASSWORD='MEDLAR", "ANN PASSWORD=MEDLAR PASSWORD=MEDLAR"} {
		_, err := ParseLogon(text)
		assert.Equal(t, errLogonForm, err, text)
		assert.NotContains(t, Mask("logon "+text), "MEDLAR")
	}
	assert.Equal(t, "LOGON ANN PROJECT=PAY", Mask("LOGON ANN PROJECT=PAY"))
}

func TestParseLoad(t *testing.T) {
	l, err := ParseLoad("system=usr002, restore cold")
	require.NoError(t, err)
	assert.Equal(t, "COLD RESTORE SYSTEM=USR002", l.String())
	for _, text := range []string{"WARM COLD", "SYSTEM=", "SYSTEM=../x", "SYSTEM=A SYSTEM=B", "TEPID"} {
		_, err := ParseLoad(text)
		assert.Error(t, err, text)
	}
}

func TestAProcedureIsNoDeck(t *testing.T) {
	for _, command := range []string{"SJ TAILOR", "sj tailor(HUTIL)", "SJ TAILOR (HUTIL)", "SJ DUMPACT(ACCTAPE)", "SJ DUMPACT"} {
		assert.Empty(t, deckPath(command), command)
	}
	assert.Equal(t, "tailor.jcl", deckPath("SJ tailor.jcl"))
}
