"""A single line, worked by token. docs/tutorial.md builds it up."""

from berthproof.model.lang import Input, Model, Sort, after, choose, state

Section = Sort("Section", ["Looe branch"])
Train = Sort("Train", ["2L71", "2L72"])
section = Section.var("section")
train, other = Train.vars("train other")

token = state("token", Section, to=Train, means="the train whose driver has the token")
inside = state("inside", Section, Train, means="the train is on the single line")

Issue = Input("issue", section, train, says="{train} is given the token for the {section}")
Enter = Input("enter", section, train, says="{train} enters the {section}")
Leave = Input("leave", section, train, says="{train} leaves the {section}")
GiveUp = Input("give_up", section, says="the token for the {section} is given up")

model = Model("single line")

model.refuse("the token is out", on=Issue, when=token[section].is_set)
model.rule("issue the token", on=Issue, then=[token[section].becomes(train)])
model.refuse("{train} has no token", on=Enter, when=~token[section].holds(train))
model.rule("enter", on=Enter, then=[inside[section, train].becomes(True)])
model.rule("leave", on=Leave, then=[inside[section, train].becomes(False)])
model.rule("give up the token", on=GiveUp, then=[token[section].becomes(None)])

model.safety(
    "one train at a time",
    given=inside[section, train] & inside[section, other],
    holds=train == other,
)

# Mend the rule
model.refuse("its train is still inside", on=GiveUp, when=inside[section, token[section]])

# Carry the induction
model.lemma(
    "a train inside has the token",
    given=inside[section, train],
    holds=token[section].holds(train),
)

# Pin down the rest
model.progress(
    "the token goes where it is sent",
    holds=choose(
        Issue.occurs(section=section),
        Issue.occurs(train=after(token[section])),
        after(token[section]) == choose(GiveUp.occurs(section=section), None, token[section]),
    ),
)
model.progress("a train can enter", on=Enter, holds=after(inside[section, train]))
model.progress("a train can leave", on=Leave, holds=~after(inside[section, train]))
model.refuses_exactly(Issue, token[section].is_set)
model.refuses_exactly(Enter, ~token[section].holds(train))
model.refuses_exactly(GiveUp, inside[section, token[section]])
