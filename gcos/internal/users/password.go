package users

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"dps7/jcl"
)

// MaxPassword is in characters.
const MaxPassword = 8

const (
	hashMark = "#1"
	// rounds lets 300 terminals log on at once in a second or two.
	rounds = 20_000
	// maxRounds bounds the work that a hash from a deck can ask for.
	maxRounds = 2_000_000
	saltBytes = 12
	keyBytes  = 15
)

// A Hash stands for a password: #1.rounds.salt.key, where 1 is PBKDF2 with HMAC-SHA-256
// and the last two are in base64. It is empty for no password.
type Hash string

var encoding = base64.RawURLEncoding

// CheckPassword says what keeps a text from being a password, without showing it.
func CheckPassword(password string) error {
	switch {
	case password == "" || utf8.RuneCountInString(password) > MaxPassword:
		return fmt.Errorf("a password has from 1 to %d characters", MaxPassword)
	case strings.TrimSpace(password) != password:
		return errors.New("a password is not padded with blanks")
	case !utf8.ValidString(password) || strings.ContainsFunc(password, unicode.IsControl):
		return errors.New("a password has only characters that can be typed")
	}
	return nil
}

// PasswordOf reads the value of PASSWORD=, and returns it even with an error, which does not show it.
func PasswordOf(o jcl.Operand) (string, error) {
	for o.Kind == jcl.ListValue && len(o.List) == 1 && o.List[0].Key == "" {
		o = o.List[0]
	}
	switch {
	case o.Kind == jcl.WordValue && o.Text == Stars:
		return "", fmt.Errorf("a password is a word or a string of 1 to %d characters, and this one was not", MaxPassword)
	case o.Kind == jcl.WordValue && strings.ContainsAny(o.Text, "*&"):
		return "", errors.New("a password with * or & goes between quotes, and none is taken from VALUES")
	}
	return o.Text, CheckPassword(o.Text)
}

// NewHash hashes a password with a new salt.
func NewHash(password string) Hash {
	salt := make([]byte, saltBytes)
	rand.Read(salt)
	return Hash(fmt.Sprintf("%s.%d.%s.%s", hashMark, rounds, encoding.EncodeToString(salt), encoding.EncodeToString(derive(password, salt, rounds))))
}

// derive gives nil, which matches no key, if the host's policy forbids the parameters.
func derive(password string, salt []byte, rounds int) []byte {
	key, _ := pbkdf2.Key(sha256.New, password, salt, rounds, keyBytes)
	return key
}

func (h Hash) parts() (rounds int, salt, key []byte, ok bool) {
	fields := strings.Split(string(h), ".")
	if len(fields) != 4 || fields[0] != hashMark {
		return 0, nil, nil, false
	}
	var faults [3]error
	rounds, faults[0] = strconv.Atoi(fields[1])
	salt, faults[1] = encoding.DecodeString(fields[2])
	key, faults[2] = encoding.DecodeString(fields[3])
	return rounds, salt, key, errors.Join(faults[:]...) == nil && 0 < rounds && rounds <= maxRounds && len(key) == keyBytes
}

// Valid reports whether h has the form that NewHash gives.
func (h Hash) Valid() bool {
	_, _, _, ok := h.parts()
	return ok
}

// matches also tries the password in capitals, which is how JCL reads one that is not quoted.
func (h Hash) matches(password string) bool {
	rounds, salt, key, ok := h.parts()
	if !ok || CheckPassword(password) != nil {
		return false
	}
	if hmac.Equal(key, derive(password, salt, rounds)) {
		return true
	}
	upper := strings.ToUpper(password)
	return upper != password && hmac.Equal(key, derive(upper, salt, rounds))
}

// verified remembers a digest of the password that last matched each hash, so that only
// a user's first call pays for the rounds.
type verified struct{ digests sync.Map }

func (v *verified) matches(h Hash, password string) bool {
	digest := sha256.Sum256([]byte(string(h) + password))
	if known, _ := v.digests.Load(h); known == digest {
		return true
	}
	if !h.matches(password) {
		return false
	}
	v.digests.Store(h, digest)
	return true
}
