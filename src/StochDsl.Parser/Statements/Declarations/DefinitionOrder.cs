using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>Orders definitions so that each comes after those it uses, since a file may state them in any order.</summary>
internal static class DefinitionOrder
{
    public static List<Symbol> Sort(Draft draft, SymbolKind kind) => Dependencies.Sort(
        draft.Names.All.FindAll(symbol => symbol.Kind == kind),
        symbol => Used(symbol).Select(draft.Names.Find).OfType<Symbol>().Where(used => used.Kind == kind),
        cycle => draft.Report.Error(Code.CircularDefinition, cycle[0].Position, cycle.Count == 1
            ? $"'{cycle[0].Name}' is defined by itself. Give it a value that does not use it."
            : $"'{cycle[0].Name}' is defined by itself, through {Wording.List(cycle.Skip(1).Select(symbol => symbol.Name))}. Give one of them a value of its own."));

    private static IEnumerable<string> Used(Symbol symbol)
    {
        var pending = new Stack<Expression>([symbol.Statement.Value, .. symbol.Size]);
        while (pending.Count > 0)
        {
            Expression expression = pending.Pop();
            if (expression is Leaf { Token.Kind: TokenKind.Name } leaf)
            {
                yield return leaf.Token.Text;
            }
            else if (expression is Call call && !Functions.IsBuiltIn(call.Name.Text))
            {
                yield return call.Name.Text;
            }

            foreach (Expression child in expression.Children)
            {
                pending.Push(child);
            }
        }
    }
}
