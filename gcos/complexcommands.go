package gcos

import (
	"cmp"
	"errors"
	"slices"

	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/jcl"
	"dps7/machine"
)

// An order is a command to CMSC.
type order struct {
	*request
	cmsr *ha.CMSR
}

func complexCommands() []jcl.Row[command] {
	row := func(v jcl.Verb, attested bool, run func(order) error) jcl.Row[command] {
		v.Reconstructed = !attested
		return commandRow("Coupled systems", v, func(r *request) error { return r.order(v, run) })
	}
	service := jcl.Param{Name: "SERVICE", Type: ha.NameType, Positional: true, Required: true, Help: "BLUE, GREEN or a TDS."}
	member := jcl.Param{Name: "MEMBER", Type: ha.MemberType, Positional: true, Help: "The member. The default is this one."}
	force := []jcl.Param{
		{Name: "OPTION", Type: jcl.Choice("WEAK", "STRONG", "FORCE"), Help: "STRONG and FORCE stand for the flag FORCE."},
		{Name: "FORCE", Type: jcl.Flag(), Help: "A strong termination: a TDS is killed, and each step that is connected to a JAS aborts at its next commit."},
	}
	return []jcl.Row[command]{
		row(verb("START_CMSR SCMSR", "Starts this member's server of the complex, which the other orders need. Like them, it holds across restarts.", "SCMSR"), false, order.startCMSR),
		row(verb("TERMINATE_CMSR TCMSR", "Terminates this member, as TMB does, and then its CMSR.", "TCMSR OPTION=FORCE", force...), false, order.terminateCMSR),
		row(verb("START_MEMBER SMB", "Lets a member run its servers of the services that are started.", "SMB SIT2", member), false, order.startMember),
		row(verb("TERMINATE_MEMBER TMB", "Stops a member's servers. Its SWITCHABLE services go to the other member, if that is up and started.", "TMB SIT1", append([]jcl.Param{member}, force...)...), false, order.terminateMember),
		row(verb("START_SERVICE SSRV", "Makes a service ACTIVE on one member and BACKUP on the other, or tries again one that has failed. A TDS brings its JAS with it, and its job is submitted for whoever gives the command.", "SSRV BLUE MEMBER=(SIT2,SIT1) RESYNC", service,
			jcl.Param{Name: "MEMBER", Type: ha.MembersType, Help: "It is ACTIVE on the first of these that is up and started. The default is its CXSRVMAP."},
			jcl.Param{Name: "RESYNC", Type: jcl.Flag(), Help: "Move a service that is started elsewhere, as TKMB WEAK would."},
			jcl.Param{Name: "OPTION", Type: jcl.Choice("WARM", "COLD"), Help: "How a TDS starts, this once, whatever its JCL says. The default is WARM."}), true, order.startService),
		row(verb("TERMINATE_SERVICE TSRV", "Makes a service EMPTY on both members. A JAS takes no new step, and stops when its steps have left it. One that a started TDS uses is refused.", "TSRV BLUE", append([]jcl.Param{service}, force...)...), true, order.terminateService),
		row(verb("TAKEOVER_MEMBER TKMB TAKEOVER", "Brings the other member's services to this one.", "TKMB OPTION=STRONG",
			jcl.Param{Name: "OPTION", Type: jcl.Choice(string(ha.Weak), string(ha.Strong), string(ha.Force)), Positional: true, Default: string(ha.Weak),
				Help: "WEAK has the SWITCHABLE ones end in good order first. FORCE is for a member that is down, and recovers each JAS that it had. STRONG crashes it, and then does as FORCE."}), true, order.takeOver),
		row(verb("DISPLAY_SERVICE DSRV", "Shows the requested and effective states of a service on each member.", "DSRV BLUE",
			jcl.Param{Name: "SERVICE", Type: ha.NameType, Positional: true, Help: "The default is all."}), true, order.displayService),
		row(verb("DISPLAY_MEMBER DMB", "Shows a member, and the states of its servers.", "DMB SIT2", member), false, order.displayMember),
		row(verb("DISPLAY_COMPLEX DCX", "Shows both members, and where each service is ACTIVE.", "DISPLAY_COMPLEX"), false, order.displayComplex),
	}
}

// order gives a rejection the form of CM19.
func (r *request) order(v jcl.Verb, run func(order) error) error {
	if r.complex == nil {
		return errors.New("the site has a single system: dps7 init --pair gives it a second member")
	}
	if err := r.awaitReady(r.ctx); err != nil {
		return err
	}
	err := run(order{r, r.complex.CMSR})
	if rejection, ok := errors.AsType[ha.Rejection](err); ok {
		what := v.Aliases[0]
		if r.Has("SERVICE") {
			what += " " + r.Text("SERVICE")
		}
		return errors.New(message.OrderRejected.With(what, rejection).Text)
	} else if err != nil && r.dark() {
		return r.downError()
	}
	return err
}

func (o order) tell(line message.Line) { o.reply("%s", line.Text) }

func (o order) member() machine.Member {
	return cmp.Or(machine.Member(o.Text("MEMBER")), o.cmsr.View().Own)
}

func (o order) force() bool { return o.Flag("FORCE") || o.Has("OPTION") && o.Text("OPTION") != "WEAK" }

// done waits for both members after an order that has been taken, and shows what is not as requested.
func (o order) done(err error, line message.Line) error {
	if err != nil {
		return err
	}
	v, err := o.cmsr.Await(o.ctx)
	o.tell(line)
	for _, s := range v.Services {
		for _, member := range s.Members {
			if server := v.Server(s.Name, member); server.State != v.Requested(s, member) && server.State != ha.Down {
				o.tell(server.Line(s.Name, member))
			}
		}
	}
	return err
}

func (o order) startCMSR() error {
	return o.done(o.cmsr.StartCMSR(), message.CMSRStarted.With(o.cmsr.View().Own))
}

func (o order) terminateCMSR() error {
	return o.done(o.cmsr.TerminateCMSR(o.force()), message.CMSREnded.With(o.cmsr.View().Own))
}

func (o order) startMember() error {
	return o.done(o.cmsr.StartMember(o.member()), message.MemberStarted.With(o.member()))
}

func (o order) terminateMember() error {
	return o.done(o.cmsr.TerminateMember(o.member(), o.force()), message.MemberEnded.With(o.member()))
}

func (o order) startService() error {
	who, err := o.caller(o.ctx)
	if err != nil {
		return err
	}
	name := o.Text("SERVICE")
	if err := o.cmsr.StartService(ha.Start{Service: name, Members: ha.Members(o.Args, "MEMBER"), Resync: o.Flag("RESYNC"), Cold: o.Text("OPTION") == "COLD", By: who}); err != nil {
		return err
	}
	v, err := o.cmsr.Await(o.ctx)
	s, _ := v.Service(name)
	if s.Type == ha.JAS && o.Has("OPTION") {
		o.reply("WARNING: OPTION HAS NO EFFECT ON A JAS")
	}
	if used, ok := v.Service(string(s.Uses)); ok && v.Requests[name].On != "" && !v.Server(used.Name, v.Requests[used.Name].On).State.Active() {
		err = cmp.Or(err, o.outcome(v, used))
	}
	return cmp.Or(err, o.outcome(v, s))
}

// outcome shows each server of a service that is to be ACTIVE, and fails if that has failed.
func (o order) outcome(v ha.View, s ha.Service) (err error) {
	on := v.Requests[s.Name].On
	members := s.Members
	if slices.Index(members, on) == 1 {
		members = []machine.Member{on, members[0]}
	}
	for _, member := range members {
		switch server := v.Server(s.Name, member); {
		case server.State == ha.Empty && server.Reason != "":
			err = errors.New(server.Line(s.Name, member).Text)
		case server.State == v.Requested(s, member) && server.State != ha.Empty && server.Reason == "":
			o.tell(message.ServiceStarted.With(s.Name, member))
		default:
			o.tell(server.Line(s.Name, member))
		}
	}
	return err
}

func (o order) terminateService() error {
	name := o.Text("SERVICE")
	if err := o.cmsr.TerminateService(name, o.force()); err != nil {
		return err
	}
	v, err := o.cmsr.Await(o.ctx)
	s, _ := v.Service(name)
	for _, member := range s.Members {
		if server := v.Server(name, member); server.State == ha.Empty {
			o.tell(message.ServiceStopped.With(name, member))
		} else {
			o.tell(server.Line(name, member))
		}
	}
	return err
}

func (o order) takeOver() error {
	before := o.cmsr.View()
	if err := o.cmsr.TakeOver(ha.Mode(o.Text("OPTION"))); err != nil {
		return err
	}
	v, err := o.cmsr.Await(o.ctx)
	moved := false
	for _, s := range v.Services {
		on := v.Requests[s.Name].On
		server := v.Server(s.Name, v.Own)
		switch {
		case on == "" && server.Reason == "", !slices.Contains(s.Members, v.Own):
			continue
		case before.Server(s.Name, v.Own).State.Active() && server.State.Active():
			continue
		case server.State.Active():
			o.tell(message.ServiceStarted.With(s.Name, v.Own))
		case on != v.Own && !v.OtherUp, server.State == ha.Empty:
			err = cmp.Or(err, errors.New(server.Line(s.Name, v.Own).Text))
		default:
			if o.tell(server.Line(s.Name, v.Own)); v.OtherUp {
				o.tell(v.Server(s.Name, v.Other).Line(s.Name, v.Other))
			}
		}
		moved = true
	}
	if !moved {
		o.reply("%s HAD NO SERVICE TO TAKE OVER", v.Other)
	}
	return err
}
