package logs

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestOnlyALogOfMixedEncodingsIsRefused(t *testing.T) {
	line := serverLine(repomd) + "\n"
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		encoder := unicode.UTF16(order, unicode.UseBOM).NewEncoder()
		wide, err := encoder.String(line + "下载元数据失败，请稍后重试\n")
		if err != nil {
			t.Fatal(err)
		}
		for text, isMixed := range map[string]bool{wide + line: true, line + wide: true, wide + wide: false} {
			f, err := Open("-", strings.NewReader(text))
			if err != nil {
				t.Fatal(err)
			}
			if _, err = f.Each(func(Request) error { return nil }); (err != nil) != isMixed {
				t.Errorf("%.20q gives the error %v", text, err)
			}
		}
	}
}
