// Package doctest has no code but its tests, which keep the repository's Markdown true.
//
//   - A go block compiles. It is a whole file, or top-level declarations whose imports are
//     added for it. A page's declarations form one package, so a block may use an earlier one's.
//   - The go blocks of a page about other libraries are instead copies of code that another module tests.
//   - A whole program in the README runs, in an empty folder. If the next block is marked text, that is its output.
//   - A yaml block that starts with a section of the policy file parses as one.
//   - A relative link leads to a file, and to a heading if it names one.
package doctest
