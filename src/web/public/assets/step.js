// A page that is one form: it may have a time to wait, or a link to copy.
import './countdown.js'
import './shares.js'
