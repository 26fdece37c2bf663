package step_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/step"
)

func TestParseDate(t *testing.T) {
	for text, want := range map[string]string{
		"26.12.31/23":           "2026-12-31 23:00:00.000",
		"60.01.02/03.04":        "2060-01-02 03:04:00.000",
		"61.01.02/03.04.05":     "1961-01-02 03:04:05.000",
		"00.02.29/03.04.05.006": "2000-02-29 03:04:05.006",
		"2099.12.31/00":         "2099-12-31 00:00:00.000",
	} {
		got, err := step.ParseDate(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got.Format("2006-01-02 15:04:05.000"))
	}
	// .5 could mean 5 milliseconds or 500.
	for _, text := range []string{"", "26.12.31", "01.02.29/00", "26.13.01/00", "26.12.31/24", "26.12.31/23.59.59.5", "26.12.31/23.59.59.5000", "26.12.31/23.59.59,500"} {
		_, err := step.ParseDate(text)
		assert.Error(t, err, text)
	}
}

func TestParseExpiry(t *testing.T) {
	now := time.Date(2001, time.January, 31, 9, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{"0": "2001-01-31", "29": "2001-03-01", "04/366": "2004-12-31", "99/001": "1999-01-01", "30/06/15": "2030-06-15"} {
		got, err := step.ParseExpiry(text, now)
		require.NoError(t, err, text)
		assert.Equal(t, want, got.Format(time.DateOnly))
	}
	for _, text := range []string{"", "-1", "10000", "01/366", "01/02/30", "SOON"} {
		_, err := step.ParseExpiry(text, now)
		assert.Error(t, err, text)
	}
}
