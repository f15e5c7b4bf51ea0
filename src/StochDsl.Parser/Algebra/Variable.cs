namespace StochDsl.Parser.Algebra;

/// <summary>
/// Numbers the unknowns of an expansion: nodes, signals at a step, their means, and random sources.
/// Ascending numbers give the order that the checked problem promises.
/// </summary>
internal static class Variable
{
    private const int Shifts = 1024;
    private const int Now = Shifts / 2;
    private const int FirstSource = 2 * Shifts * Limits.MaxSignals;

    public static int Of(Atom atom, bool mean = false) => (2 * ((atom.Signal * Shifts) + Now + atom.Shift)) + (mean ? 1 : 0);

    public static int OfSource(int source) => FirstSource + source;

    public static int OfNode(int node) => ~node;

    public static bool IsNode(int variable) => variable < 0;

    public static bool IsSignal(int variable) => variable is >= 0 and < FirstSource;

    public static int Node(int variable) => ~variable;

    public static bool IsSource(int variable) => variable >= FirstSource;

    public static bool IsMean(int variable) => IsSignal(variable) && variable % 2 == 1;

    public static int Source(int variable) => variable - FirstSource;

    public static Atom Atom(int variable) => new(variable / 2 / Shifts, (variable / 2 % Shifts) - Now);
}
