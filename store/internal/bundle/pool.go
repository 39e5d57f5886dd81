package bundle

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A pool collects the nodes and the words of a bundle that is being written. The words are numbered as they
// come, until sortWords gives them the order of the format.
type pool struct {
	wordIDs map[string]record.WordID
	nodes   []record.Node
	nodeIDs map[pathset.Hash]pathset.NodeID
}

// Intern returns the ids of distinct words, and adds those that are new.
func (p *pool) Intern(_ context.Context, words []string) ([]record.WordID, error) {
	ids := make([]record.WordID, len(words))
	for i, word := range words {
		if p.wordIDs[word] == 0 {
			p.wordIDs[word] = record.WordID(len(p.wordIDs) + 1)
		}
		ids[i] = p.wordIDs[word]
	}
	return ids, nil
}

// Locate returns the ids of those hashes whose nodes have been added.
func (p *pool) Locate(_ context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	found := map[pathset.Hash][]pathset.NodeID{}
	for _, hash := range hashes {
		if id := p.nodeIDs[hash]; id != 0 {
			found[hash] = []pathset.NodeID{id}
		}
	}
	return found, nil
}

// Bodies calls found with the body of each node.
func (p *pool) Bodies(_ context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	for _, id := range ids {
		found(id, p.nodes[id-1].Body)
	}
	return nil
}

// NodeCount returns the number of nodes added so far.
func (p *pool) NodeCount(context.Context) (int, error) { return len(p.nodes), nil }

// AddNodes adds nodes, whose ids continue from NodeCount.
func (p *pool) AddNodes(_ context.Context, nodes []record.Node) error {
	for _, n := range nodes {
		p.nodeIDs[n.Hash] = n.ID
	}
	p.nodes = append(p.nodes, nodes...)
	return nil
}

// sortWords returns the words in bytewise order, and numbers them so in every node. Nothing may be added afterwards.
func (p *pool) sortWords() ([]string, error) {
	words := slices.Sorted(maps.Keys(p.wordIDs))
	sorted := make([]record.WordID, len(words)+1) // by the id that a word has had so far
	for i, word := range words {
		sorted[p.wordIDs[word]] = record.WordID(i + 1)
	}
	p.wordIDs, p.nodeIDs = nil, nil
	for i, n := range p.nodes {
		body, err := record.DecodeBody(n.ID, n.Body)
		if err != nil {
			return nil, err
		}
		for j, e := range body.Literals {
			body.Literals[j].Word = sorted[e.Word]
		}
		p.nodes[i].Body = body.Encode(n.ID)
	}
	return words, nil
}
