package main

func Example() {
	main()
	// Output:
	// Bo sees ["Agenda"]
	// Bo opens the diary: record not found
	// Bo edits the agenda: done
	// Bo makes it his own: statement refused
	// Bo deletes it: forbidden
	// Ann sees ["Diary" "Agenda for Monday"]
	// A call with no user: no user
}
