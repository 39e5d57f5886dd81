// Package diff compares two sets of paths at the level of their DAGs.
//
// A [Diff] answers three questions: which paths differ ([Diff.Added] and
// [Diff.Removed]), what happened ([Diff.Changes]), and what it means for
// downloads ([Diff.Access]). The walk behind them stops at equal subtrees and
// visits each pair of nodes once, so its cost follows the size of the change.
//
// # Terms
//
// Take the old set /a/os /b/os, and a new one that adds /a/iso and /b/iso.
//
//	old:  R ──a,b──▶ X ──os─────▶ end
//	new:  S ──a,b──▶ Y ──iso,os─▶ end
//	walk: (R,S) ──a,b──▶ (X,Y) ──iso──▶ (none,end)
//
// A pair is the old and the new node that one prefix leads to, such as (X,Y).
// A link is a word from one pair to the next. The walk is the DAG of all pairs
// whose two nodes differ.
//
// The routes of a pair are the prefixes that lead to it. (X,Y) has two, /a and
// /b, and is still examined once.
//
// A pair is one-sided if one set has nothing there, as in (none,end). Its other
// node is then a subtree that was added or removed whole.
//
// An edit is such a subtree and the links that it hangs from: here one edit,
// "end is added at the link iso of (X,Y)". Its places are those links spelt out
// along every route: /a/iso and /b/iso. Like edits are joined into a [Change].
//
// A subtree stands at a place where both sets have it alike, as end does at
// /a/os. A new subtree can be a copy only of one that stands.
package diff
