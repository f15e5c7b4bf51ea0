using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Lays out a param's declared values, and gives the symbolic value that stands for it in expressions.</summary>
internal static class Params
{
    public static Matrix Define(Draft draft, Symbol symbol)
    {
        bool perStep = symbol.Statement.Option is not null;
        if (perStep && draft.Horizon is null)
        {
            throw MistakeException.Consequence();
        }

        var evaluator = new Evaluator(draft, perStep ? new Scope("a param's declared value", Allowed.Step) : new Scope("a param's declared value"));
        Matrix written = evaluator.Evaluate(symbol.Statement.Value);
        Func<int, int, Expansion>? table = perStep ? Table(evaluator, symbol, written) : null;
        Matrix shape = Declarations.Fit(evaluator, symbol, table is null ? written : Matrix.Of(Expansion.Zero));

        int offset = draft.ParamValues.Count, steps = perStep ? draft.LastStep + 1 : 1;
        if (offset + ((long)shape.Count * steps) > Limits.MaxEntries)
        {
            throw new MistakeException(Code.PastLimit, symbol.Position, $"With '{symbol.Name}', the params have more than {Limits.MaxEntries} values. Make some of them consts.");
        }

        for (int step = 0; step < steps; step++)
        {
            for (int i = 0; i < shape.Count; i++)
            {
                Scalar value = (table?.Invoke(step, i) ?? shape.Entries[i]).Constant;
                draft.ParamValues.Add(draft.Values.At(draft.Values.Finite(value, new Steps(step, step), symbol.Statement.Value.Position, missing: value.Value), step));
            }
        }

        draft.Params.Add(new Param(symbol.Name, offset, shape.Count, symbol.Size.Length == 0 && shape.IsScalar, perStep, symbol.Position));
        return Matrix.Build(shape.Rows, shape.Columns, draft.Budget, symbol.Position, (row, column) =>
            Expansion.Of(Scalar.Param(offset + (row * shape.Columns) + column, perStep ? shape.Count : 0)));
    }

    /// <summary>The entry for a step and a component, where the value lists the steps one by one.</summary>
    private static Func<int, int, Expansion>? Table(Evaluator evaluator, Symbol symbol, Matrix value)
    {
        int steps = evaluator.Draft.LastStep + 1;
        (int size, int columns) = Declarations.Size(evaluator, symbol, Limits.MaxEntries, matrixAllowed: true);
        return value switch
        {
            _ when value.IsScalar || columns > 1 || (value.IsVector && value.Count == size) => null,
            _ when value.Rows == steps && value.Columns == size => (step, i) => value[step, i],
            _ when value.Rows == size && value.Columns == steps => (step, i) => value[i, step],
            _ => throw new MistakeException(Code.SizeMismatch, symbol.Statement.Value.Position,
                $"This is {value.Size}, but {symbol.Name} is {size}x1 at each of the {steps} steps 0..N. Give the value of one step or a {steps}x{size} table, or declare a size as in {symbol.Name}[2]."),
        };
    }
}
