// Package plural puts counts into the console's sentences.
package plural

import "fmt"

// Count gives a number with its noun, as in "1 job" and "2 jobs".
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
