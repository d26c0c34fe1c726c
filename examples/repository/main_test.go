package main

func Example() {
	main()
	// Output:
	// Bo renamed Ann's note: false
	// Ann sees [{Ann's plans 1}]
	// Bo sees [{Bo's diary 0}]
	// Trusted code sees [{Ann's plans 1} {Bo's diary 0}]
	// Nobody gets rowperm: no user: the user comes from the context; add one with perms.NewContext and pass that to the call, or use query.Unguarded in trusted code
}
