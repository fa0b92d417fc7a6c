"""The time loop for flows that resolve the tide. It runs the same generated kinetics as the tidally averaged one."""
