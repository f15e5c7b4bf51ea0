namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>Within a step, what is defined is eliminated first, then the equalities that define it, then what it is defined by.</summary>
internal enum Phase { Auxiliary, Defined, Equality, Input }

/// <summary>
/// When an unknown is eliminated: term by term and backward in time, which is a Riccati recursion, and last what couples the terms.
/// </summary>
internal readonly record struct Turn(int Term, int Step, Phase Phase) : IComparable<Turn>
{
    public static Turn Last(Phase phase) => new(int.MinValue, 0, phase);

    public int CompareTo(Turn other) => (other.Term, other.Step, Phase).CompareTo((Term, Step, other.Phase));
}

/// <summary>The pieces of a cone program while it is written. The first pass also lists its variables and rows.</summary>
internal sealed class ProgramWriter
{
    private bool frozen;
    private int variables;

    public RowWriter Cost { get; } = new();

    public RowWriter Equalities { get; } = new();

    public RowWriter Inequalities { get; } = new();

    public double Constant { get; set; }

    /// <summary>The natural size of each variable.</summary>
    public List<double> Scales { get; } = [];

    /// <summary>The part of the problem that each variable belongs to.</summary>
    public List<int> Parts { get; } = [];

    public List<Turn> VariableTurns { get; } = [];

    public List<Turn> EqualityTurns { get; } = [];

    /// <summary>For each linear inequality, the row of the problem that it is a side of, or -1.</summary>
    public List<int> Sides { get; } = [];

    public List<int> ConeSizes { get; } = [];

    /// <summary>The weight on each variable's square and on its absolute value that comes from penalties, not from the stage cost.</summary>
    public List<(double Square, double Size)> Penalties { get; } = [];

    public double PenaltyConstant { get; set; }

    public void Begin()
    {
        (variables, Constant, PenaltyConstant) = (0, 0, 0);
        Cost.Begin();
        Equalities.Begin();
        Inequalities.Begin();
    }

    public void Freeze()
    {
        Cost.Freeze(variables, variables);
        Equalities.Freeze(Equalities.Row, variables);
        Inequalities.Freeze(Inequalities.Row, variables);
        frozen = true;
    }

    public Operand NewVariable(double scale, Turn turn, int part = 0)
    {
        if (frozen)
        {
            (Scales[variables], Parts[variables]) = (scale, part);
        }
        else
        {
            Scales.Add(scale);
            Parts.Add(part);
            VariableTurns.Add(turn);
            Penalties.Add(default);
        }

        return new Operand(variables++);
    }

    /// <summary>Adds weight · a · b to the cost.</summary>
    public void AddProduct(Operand a, Operand b, double weight)
    {
        if (a.IsVariable && b.IsVariable)
        {
            Cost.Add(Math.Min(a.Variable, b.Variable), Math.Max(a.Variable, b.Variable), a.Variable == b.Variable ? 2 * weight : weight);
        }

        if (a.IsVariable && frozen)
        {
            Cost.Right[a.Variable] += weight * b.Constant;
        }

        if (b.IsVariable && frozen)
        {
            Cost.Right[b.Variable] += weight * a.Constant;
        }

        Constant += weight * a.Constant * b.Constant;
    }

    public void EndEquality(double right, Turn turn)
    {
        Equalities.EndRow(right);
        Note(EqualityTurns, turn);
    }

    public void EndLinear(double right, int side = -1)
    {
        Inequalities.EndRow(right);
        Note(Sides, side);
    }

    public void EndCone(int size) => Note(ConeSizes, size);

    private void Note<T>(List<T> list, T item)
    {
        if (!frozen)
        {
            list.Add(item);
        }
    }
}
