package resume

import (
	"fmt"
	"regexp"
	"strings"
)

// storage is what one of cobc's headers declares.
type storage struct {
	static, automatic []string // initializers of struct dps7_area
	files             []string
	pointers          map[string]bool // the items whose address varies
	recursive         bool
	unknown           string // a declaration that may hold state which is not saved
}

var (
	declaration = regexp.MustCompile(`^(static\s+)?([A-Za-z_][\w \t]*?[\s*]+)(\w+)(?:\[\w*\])*\s*(?:__attribute__\s*\(\(\w+\)\))?\s*[=;,]`)
	// Data items, file statuses, the targets of ALTER, the counters of PERFORM TIMES,
	// and what a statement keeps while it performs a declarative.
	stateName = regexp.MustCompile(`^(b_\d+|h_\w+_(status|recnum)|(save_)?label_l_\d+|n\d+|save_exception_code|cob_debugging_mode)$`)
	// These are constant, are set up again by the program's entry, or last for one statement.
	statelessType = regexp.MustCompile(`^(const\b|cob_(field|decimal|call_union|module|global|linage|file_key|ml_\w+)\b|struct cob_(frame|frame_ext|call_struct)\b)`)
	statelessName = regexp.MustCompile(`^(initialized|cob_(reference_count|call_params|local_ptr)|last_b_\d+|\w+_fence_(pre|post)|i\d+|i_len)$`)
)

// parseStorage reads a header, and the code that uses it.
func parseStorage(header, code string) storage {
	s := storage{pointers: map[string]bool{}}
	for line := range strings.Lines(header) {
		found := declaration.FindStringSubmatch(line)
		if found == nil {
			continue
		}
		static, kind, name := found[1] != "", strings.TrimSpace(found[2]), found[3]
		pointer := strings.HasSuffix(kind, "*") || strings.HasSuffix(kind, "_ptr")
		switch {
		case name == "module":
			s.recursive = !static
		case strings.HasPrefix(kind, "cob_file") && strings.HasPrefix(name, "h_"):
			s.files = append(s.files, "&"+name)
		case stateName.MatchString(name) && pointer:
			s.pointers[name] = true
			// A very large item is allocated. The others are EXTERNAL, BASED or in the LINKAGE SECTION.
			if size := allocation(code, name); size != "" && static {
				s.static = append(s.static, fmt.Sprintf("{&%s, %s, 1}", name, size))
			}
		case stateName.MatchString(name) && static:
			s.static = append(s.static, fmt.Sprintf("{&%s, sizeof %[1]s}", name))
		case stateName.MatchString(name):
			s.automatic = append(s.automatic, fmt.Sprintf("{&%s, sizeof %[1]s}", name))
		case name == "cob_local_ptr" && allocation(code, name) != "":
			s.automatic = append(s.automatic, fmt.Sprintf("{&%s, %s, 1}", name, allocation(code, name)))
		case !statelessType.MatchString(kind) && !statelessName.MatchString(name):
			s.unknown = kind
		}
	}
	return s
}

// allocation returns the size that the code allocates for a pointer, if it does.
func allocation(code, name string) string {
	for _, function := range []string{"cob_malloc", "cob_fast_malloc"} {
		if _, rest, found := strings.Cut(code, " "+name+" = "+function+" ("); found {
			size, _, _ := strings.Cut(rest, ");")
			return size
		}
	}
	return ""
}

// list is the initializer of an array that ends with a zero.
func list(items []string, zero string) string {
	return "{" + strings.Join(append(items[:len(items):len(items)], zero), ", ") + "}"
}

func (s storage) lists() string {
	return fmt.Sprintf("static const struct dps7_area dps7_storage[] = %s;\nstatic void *const dps7_files[] = %s;\n", list(s.static, "{0}"), list(s.files, "0"))
}
