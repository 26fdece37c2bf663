package drill

import (
	"testing"

	"github.com/stretchr/testify/require"
)

const group = "$JOB A; CATALOG PAY, NBGEN=2, MEDIA=USR002; CREATE DUMMY, PAY/G+1; SHIFT PAY; CREATE DUMMY, PAY/G+1; "

func TestAGenerationThatShiftCouldNotDeleteIsALeftover(t *testing.T) {
	site := siteAfter(t, group+"SHIFT PAY; CREATE DUMMY, PAY/G+1; $ENDJOB;")
	report := drilled(t, site, options("$JOB B, REPEAT; SHIFT PAY; $ENDJOB;", Single))
	requireNothingWrong(t, report)
	require.Contains(t, text(report), "PAY*G0001 on USR002")
}

func TestTheCurrentGenerationIsCompared(t *testing.T) {
	c := comparison{expected: lookAt(t, siteAfter(t, group+"SHIFT PAY; $ENDJOB;")), found: lookAt(t, siteAfter(t, group+"$ENDJOB;"))}
	c.run()
	require.Len(t, c.differences, 1)
	require.Regexp(t, "CURGEN=1.*, not .*CURGEN=2", c.differences[0].describe().Problem)
}
