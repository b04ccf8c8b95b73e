// The owner's viewer: all that a guest has, and editing.
import './shares.js'
import './viewer/browse.js'
import './viewer/actions.js'
import './viewer/live.js'
import './viewer/poster.js'
