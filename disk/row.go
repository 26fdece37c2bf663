package disk

import "encoding/json"

// Put is the Change that stores a value as JSON, the form that leaves a row
// room to grow. T is a plain struct; one that JSON cannot hold is a bug.
func Put[T any](key string, value T) Change {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return Change{key, data}
}

// Row reads what Put stored.
func Row[T any](t *Table, key string) (value T, found bool, err error) {
	data := t.Get(key)
	if data == nil {
		return value, false, nil
	}
	if err := json.Unmarshal(data, &value); err != nil {
		return value, false, t.file.errorAt(0, damaged("row %s: %v", key, err))
	}
	return value, true, nil
}

// Rows reads, in key order, the rows whose keys start with prefix.
func Rows[T any](t *Table, prefix string) ([]T, error) {
	var values []T
	for _, key := range t.Keys(prefix) {
		value, found, err := Row[T](t, key)
		if err != nil {
			return nil, err
		}
		if found {
			values = append(values, value)
		}
	}
	return values, nil
}
