using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Reduction;

/// <summary>Selects entries as MATLAB does. An index that depends on k gives a <see cref="Operation.Pick"/>.</summary>
internal static class Indexing
{
    public static Matrix Select(Evaluator evaluator, Matrix value, Expression[] indices, Position position)
    {
        if (indices.Length is not (1 or 2))
        {
            throw new MistakeException(Code.BadIndex, position, $"This has {indices.Length} indices. Give one for a vector, or row and column for a matrix.");
        }

        Expansion Pick(Scalar index, int count, Func<int, Expansion> entry)
        {
            if (index.IsNumber)
            {
                return entry((int)index.Value - 1);
            }

            evaluator.Budget.Spend(count / 4.0);
            return Expansion.Of(evaluator.Draft.Values.Apply(Operation.Pick, position, [index, .. Enumerable.Range(0, count).Select(i => entry(i).Constant)]));
        }

        if (indices.Length == 2)
        {
            Scalar[] rows = Read(evaluator, value, indices[0], value.Rows), columns = Read(evaluator, value, indices[1], value.Columns);
            return Matrix.Build(rows.Length, columns.Length, evaluator.Budget, position, (i, j) =>
                Pick(rows[i], value.Rows, row => Pick(columns[j], value.Columns, column => value[row, column])));
        }

        Scalar[] places = Read(evaluator, value, indices[0], value.Count);
        bool asRow = value.Rows == 1 && indices[0] is not Leaf { Token.Kind: TokenKind.Colon };
        return Matrix.Build(asRow ? 1 : places.Length, asRow ? places.Length : 1, evaluator.Budget, position, (i, j) =>
            Pick(places[i + j], value.Count, place => value[place % value.Rows, place / value.Rows]));
    }

    private static Scalar[] Read(Evaluator evaluator, Matrix value, Expression index, int count)
    {
        if (index is Leaf { Token.Kind: TokenKind.Colon })
        {
            return [.. Enumerable.Range(1, count).Select(place => Scalar.Number(place))];
        }

        Evaluator inner = evaluator.Within("an index", Allowed.Step);
        Matrix places = (evaluator.Draft.Names.Find("end") is null ? inner.Bind("end", count) : inner).Evaluate(index);
        evaluator.Budget.Spend(places.Count);
        foreach (Expansion entry in places.Entries)
        {
            Scalar place = entry.Constant;
            string? fault = place switch
            {
                { IsNumber: true, Value: double at } when at < 1 || at > count || at % 1 != 0 =>
                    $"The index is {Wording.Number(at)}, but the value is {value.Size}. Use a whole number in 1..{count}.",
                { IsNumber: false } when !value.IsKnown =>
                    "An index selects a component of a signal, not a step. Write s for step k, next(s) and prev(s) for its neighbours, and 'for k in' to choose the steps.",
                { IsNumber: false } when value.IsScalar && value[0, 0].Constant.UsesStep =>
                    "This already has the value of step k. Remove the index.",
                _ => null,
            };
            if (fault is not null)
            {
                throw new MistakeException(Code.BadIndex, index.Position, fault);
            }
        }

        return Array.ConvertAll(places.Entries, entry => entry.Constant);
    }
}
