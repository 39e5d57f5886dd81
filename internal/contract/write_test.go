package contract

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestStreamedJSONIsThatOfTheEncoder(t *testing.T) {
	row := Affected{Hits: Hits{Repository: "/a", Holders: []string{"\n    \"gained\": []"}}, Sets: []string{"s"}}
	for _, rows := range [][]Affected{{}, {row}, {row, row}} {
		value := Changed{Aftermath: Aftermath{Traffic: &Traffic{Lost: rows, Gained: rows}, Refused: "Why"}}
		var got strings.Builder
		want, err := json.MarshalIndent(value, "", indent)
		if err != nil || Write(&got, value) != nil || got.String() != string(want)+"\n" {
			t.Errorf("got %s\nwant %s", &got, want)
		}

		got.Reset()
		want, err = json.MarshalIndent(rows, "", indent)
		if err != nil || WriteEach(&got, withoutErrors(rows)) != nil || got.String() != string(want)+"\n" {
			t.Errorf("got %s\nwant %s", &got, want)
		}
	}
}
