package utility_test

import (
	"testing"

	"dps7/internal/thorough"
)

func TestMain(m *testing.M) { thorough.Main(m) }
