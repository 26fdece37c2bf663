package gcos

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryOperatorCommandIsInAScenario(t *testing.T) {
	paths, err := filepath.Glob("../testdata/scenarios/operator/*.txtar")
	require.NoError(t, err)
	given := map[string]bool{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, line := range regexp.MustCompile(`(?m)^(?:! )?command (.*)`).FindAllStringSubmatch(string(text), -1) {
			for command := range strings.SplitSeq(line[1], ";") {
				verb, _, _ := strings.Cut(strings.TrimSpace(command), " ")
				given[verb] = true
			}
		}
	}
	// The last topic is the utilities, which are the JCL's own rows.
	topics, rows := commandTopics()
	for _, topic := range topics[:len(topics)-1] {
		for _, verb := range rows[topic] {
			for _, name := range append([]string{verb.Name}, verb.Aliases...) {
				assert.True(t, given[name], "no scenario in testdata/scenarios/operator gives %s", name)
			}
		}
	}
}
