package jcl

import "strings"

// DidYouMean returns "; did you mean X?", to end a message, where X is the
// candidate of which word is most likely a misspelling or the start. It returns
// "" if none is close. Case is ignored.
func DidYouMean(word string, candidates []string) string {
	return suggestion(closest(word, candidates))
}

func suggestion(name string) string {
	if name == "" {
		return ""
	}
	return "; did you mean " + name + "?"
}

// longestSuggested bounds the quadratic work of comparing two names.
const longestSuggested = 64

func closest(word string, candidates []string) string {
	if len(word) > longestSuggested {
		return ""
	}
	word = strings.ToUpper(word)
	allowed := min((len(word)+1)/3, 3)
	best, least := "", allowed+1
	for _, candidate := range candidates {
		name := strings.ToUpper(candidate)
		d := allowed + 1
		if max(len(name)-len(word), len(word)-len(name)) <= allowed {
			d = editDistance(word, name)
		}
		if len(word) >= 3 && strings.HasPrefix(name, word) {
			d = min(d, allowed)
		}
		if d < least {
			best, least = candidate, d
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	n := len(b) + 1
	rows := make([]int, 3*n)
	older, old, row := rows[:n], rows[n:2*n], rows[2*n:]
	for j := range old {
		old[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j < n; j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
		older, old, row = old, row, older
	}
	return old[len(b)]
}
