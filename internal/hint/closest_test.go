package hint

import "testing"

func TestSlipsAreToldFromOtherNames(t *testing.T) {
	for _, c := range []struct {
		typed, meant string
		isSlip       bool
	}{
		{"prdo", "prod", true}, {"PROD", "prod", true}, {"pod", "prod", true}, {"prodd", "prod", true},
		{"prid", "prod", true}, {"stagign", "staging", true}, {"cr1", "rc1", true},
		{"pre", "prod", false}, {"staging", "prod", false}, {"qa", "eu", false},
		{"rc2", "rc1", false}, {"prod2", "prod", false}, {"rel-1.21", "rel-12.1", false},
	} {
		if IsSlip(c.typed, c.meant) != c.isSlip {
			t.Errorf("%+v", c)
		}
	}
}
