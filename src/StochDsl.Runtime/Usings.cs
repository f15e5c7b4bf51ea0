global using Lanes = System.Runtime.Intrinsics.Vector256<double>;
