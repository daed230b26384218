"""This package draws random offerings, to show that an aviso which passes its checklist can be carried out.

`securities` and `avisos` draw what is offered, and correct it from the checklist's complaints. `running`
takes what passes to settlement, with what `orders` and `actions` draw. `reading` collects what the portal
then says, and `checker` judges that with arithmetic of its own. `trial` does all this for one seed, and
`callers` enters everything through the API.
"""
