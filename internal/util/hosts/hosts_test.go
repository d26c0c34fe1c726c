package hosts

import "testing"

func TestAllows(t *testing.T) {
	list := List{"Admin.example.com", "*.apps.example", ""}
	for header, want := range map[string]bool{
		"localhost:8080": true, "127.0.0.1": true, "[::1]:80": true, "[::1]": true,
		"admin.example.com:443": true, "ADMIN.example.com.": true, "a.b.apps.example": true,
		"": false, "example.com": false, "apps.example": false, "myapps.example": false,
		"localhost.example": false, "127.0.0.1.example": false, "admin.example.com.example": false,
	} {
		if got := list.Allows(header); got != want {
			t.Errorf("Allows(%q) = %v", header, got)
		}
	}
}
