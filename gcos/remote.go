package gcos

import (
	"strings"

	"dps7/gcos/internal/spool"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A station has no line here. It is a name that jobs come from and that listings wait for.

var (
	stationType = nameType("station", 4)

	startRemoteJobVerb = verb("START_REMOTE_JOB SRJ", "Submits the jobs of a member as if a remote station had sent them. Their default class is that of $ROFCLASS, and their listings go to the station.", "SRJ LYON NIGHTLY BANK.JCL",
		jcl.Param{Name: "STATION", Type: stationType, Positional: true, Required: true, Help: "A station of CONFIG."},
		jcl.Param{Name: "MEMBER", Type: memberParam.Type, Positional: true, Required: true, Help: "A member of the library."}, libraryParam, valuesParam)
)

func (s *System) stations() (names []string) {
	for _, station := range s.site.Settings.Stations {
		names = append(names, station.Name)
	}
	return names
}

func (s *System) checkStation(name string) error {
	switch {
	case s.site.Settings.HasStation(name):
		return nil
	case s.stations() == nil:
		return rc.ArgErr.Errorf("there is no station %s: CONFIG has declared none with $STATION", name)
	}
	return rc.ArgErr.Errorf("there is no station %s: they are %s", name, strings.Join(s.stations(), ", "))
}

func (r *request) startRemoteJob() error {
	station := r.Text("STATION")
	if err := r.checkStation(station); err != nil {
		return err
	}
	f, err := storedText(r.Args)
	if err != nil {
		return err
	}
	d, err := r.storedDeck(r.ctx, nil, f, r.Args)
	if err != nil {
		return err
	}
	d.station = station
	for _, w := range d.warnings {
		r.reply("WARNING: %s", w.Message)
	}
	return r.submitAll(r.ctx, d, func(sub Submission) { r.reply("%s SUBMITTED AS %v FOR %s", sub.Name, sub.RON, station) })
}

// fromStation gives a new job the defaults of a remote one, if it is one.
func (s *System) fromStation(r *spool.Job, station string, hasClass bool) {
	if r.Station = station; station != "" && !hasClass {
		r.Class = s.site.Settings.ROFClass
	}
}
