package tape

import (
	"bytes"
	"compress/bzip2"
	"fmt"
	"io"

	"github.com/klauspost/compress/zlib"
)

// compressor keeps the state of HET compression from one block to the next,
// because it is costly to set up.
type compressor struct {
	source   bytes.Reader
	inflater io.Reader
	inflated bytes.Buffer
	deflater *zlib.Writer
	deflated bytes.Buffer
}

// inflate works under a cap because HET records no block's original size.
func (c *compressor) inflate(method byte, stored []byte) ([]byte, error) {
	c.source.Reset(stored)
	r, err := c.open(method)
	if err != nil {
		return nil, err
	}
	c.inflated.Reset()
	if _, err := c.inflated.ReadFrom(io.LimitReader(r, awsMaxBlock+1)); err != nil {
		return nil, err
	}
	if c.inflated.Len() > awsMaxBlock {
		return nil, fmt.Errorf("it is longer than %d bytes", awsMaxBlock)
	}
	return c.inflated.Bytes(), nil
}

func (c *compressor) open(method byte) (io.Reader, error) {
	if method == hetBzip2 {
		return bzip2.NewReader(&c.source), nil
	}
	if r, ok := c.inflater.(zlib.Resetter); ok {
		return c.inflater, r.Reset(&c.source, nil)
	}
	r, err := zlib.NewReader(&c.source)
	if err == nil {
		c.inflater = r
	}
	return r, err
}

// deflate returns block itself unless compression makes it shorter.
func (c *compressor) deflate(block []byte) []byte {
	c.deflated.Reset()
	if c.deflater == nil {
		c.deflater = zlib.NewWriter(&c.deflated)
	} else {
		c.deflater.Reset(&c.deflated)
	}
	_, err := c.deflater.Write(block)
	if err != nil || c.deflater.Close() != nil || c.deflated.Len() >= len(block) {
		return block
	}
	return c.deflated.Bytes()
}
