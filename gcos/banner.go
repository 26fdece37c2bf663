package gcos

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"time"

	"dps7/gcos/internal/spool"
)

// The values of a job's Banner, which override $BANNER.
const (
	withBanner    = "BANNER"
	withoutBanner = "NBANNER"
)

// A banner page starts with bannerRule and ends with a form feed on a line of its own.
var bannerRule = strings.Repeat("#", 79) + "\n"

// bannerPages are what the printer puts before a listing, for whoever parts the paper.
func (s *System) bannerPages(r spool.Job, device string) string {
	settings := s.site.Settings
	pages := settings.Banners
	switch r.Banner {
	case withBanner:
		pages = max(pages, 1)
	case withoutBanner:
		pages = 0
	}
	items := []string{r.RON.String(), r.Name, r.User, r.Billing}
	copy(items, r.BannerItems)
	page := fmt.Sprintf("%s\n%s\n  %s\n  %s  CLASS=%s  DEVCLASS=%s  MEDIA=%s  %s\n%s\f\n",
		bannerRule, largeLetters(items[0]+" "+items[1]), printable(strings.Join(items, "  ")),
		device, r.OutputClass, settings.Output.DevClass, settings.Output.Media, s.Machine().Now().Format(time.DateTime), bannerRule)
	return strings.Repeat(page, pages)
}

func skipBannerPages(listing *bufio.Reader) error {
	for {
		if head, _ := listing.Peek(len(bannerRule)); string(head) != bannerRule { // an error comes again when it is read
			return nil
		}
		if _, err := listing.ReadString('\f'); err != nil && err != io.EOF {
			return err
		}
		_, _ = listing.Discard(len("\n"))
	}
}

// glyphs has five rows for each character. A row is an octal digit, whose bits are three columns.
var glyphs = map[rune]string{
	'A': "25755", 'B': "65656", 'C': "34443", 'D': "65556", 'E': "74647", 'F': "74644", 'G': "34553", 'H': "55755", 'I': "72227",
	'J': "11152", 'K': "55655", 'L': "44447", 'M': "57755", 'N': "75555", 'O': "25552", 'P': "65644", 'Q': "25573", 'R': "65655",
	'S': "34216", 'T': "72222", 'U': "55557", 'V': "55552", 'W': "55775", 'X': "55255", 'Y': "55222", 'Z': "71247",
	'0': "75557", '1': "26227", '2': "61247", '3': "61216", '4': "55711", '5': "74616", '6': "34757", '7': "71222", '8': "75757",
	'9': "75716", '-': "00700", '_': "00007",
}

// largeLetters draws each character of a text with itself.
func largeLetters(text string) string {
	var lines strings.Builder
	for row := range 5 {
		line := []rune(" ")
		for _, c := range text {
			line = append(line, ' ')
			for bit := byte(4); bit > 0; bit >>= 1 {
				if glyph := glyphs[c]; glyph != "" && (glyph[row]-'0')&bit != 0 {
					line = append(line, c)
				} else {
					line = append(line, ' ')
				}
			}
		}
		lines.WriteString(strings.TrimRight(string(line), " ") + "\n")
	}
	return lines.String()
}
