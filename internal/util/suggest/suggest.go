// Package suggest finds the word that a typo was meant to be.
package suggest

import "strings"

// longest bounds the work that a huge word can cause.
const longest = 100

// Closest returns the candidate nearest to word, or "" if none is near.
func Closest(word string, candidates []string) string {
	typed := []rune(strings.ToLower(word))
	if len(typed) > longest {
		return ""
	}
	best, least := "", min(len(typed)/3+1, 3)+1
	for _, candidate := range candidates {
		d := distance(typed, []rune(strings.ToLower(candidate)))
		if candidate != word && (d < least || d == least && candidate < best) {
			best, least = candidate, d
		}
	}
	return best
}

// Hint ends a message with the candidate that a word was probably meant to be. It is empty if none is near.
func Hint(word string, candidates []string) string {
	if near := Closest(word, candidates); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// distance counts the letters to add, drop or replace.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
